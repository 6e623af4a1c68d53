import type { Route } from "../core/service.ts";
import type { Mail } from "./mail.ts";

export interface Receipt {
  id: string;
  /** Recipients that the server refused while it took the mail for the others. */
  rejected: string[];
}

export interface EmailBackend {
  /** Throws a 400 when the mail is refused for good, and a 503 when trying again may work. */
  send(mail: Mail): Promise<Receipt>;
  /** Routes that only this backend has. */
  routes?: Route[];
  ready(): Promise<unknown>;
}
