import type { Variables } from "../project/dotenv.ts";
import type { Address } from "./address.ts";

export interface RunningService {
  address: Address;
  /** The runtime's name, version and process id. */
  runtime: string;
  /** Rejects if the runtime ends without being asked to. */
  failed: Promise<never>;
  /** Lets running requests finish, for at most `drainTime` milliseconds. */
  stop(drainTime: number): Promise<void>;
}

/** Starts a service whose slow preparation is already done. */
export type Launch = (address: Address, env: Variables) => Promise<RunningService>;
