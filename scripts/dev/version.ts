import type { Variables } from "../project/dotenv.ts";
import type { HttpReply, HttpRequest } from "../serve/http-server.ts";
import type { Bundle } from "./bundler.ts";

/** The app as of one save, ready for requests. */
export interface AppVersion {
  answer(request: HttpRequest): Promise<HttpReply>;
  /** Ends it once its running requests are done, or after `drainTime` milliseconds. */
  retire(drainTime: number): Promise<void>;
}

/** Throws a UserError if the app cannot start. */
export type StartVersion = (bundle: Bundle, env: Variables) => Promise<AppVersion>;
