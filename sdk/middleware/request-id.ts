import { random } from "../core/random.ts";
import type { Middleware } from "../router/types.ts";

/** Where `requestId` gets each id from. */
export interface RequestIdOptions {
  /** Default `X-Request-Id`. */
  header?: string | undefined;
  /** Whether to keep the id that a request arrives with. Default true. */
  trust?: boolean | undefined;
  /** Default a random UUID. */
  generate?: (() => string) | undefined;
}

const USABLE_ID = /^[\w.:=+/@-]{1,255}$/;

/** Gives handlers a `requestId` and sends it back in a header. */
export function requestId(options: RequestIdOptions = {}): Middleware<{ requestId: string }> {
  const { header = "x-request-id", trust = true, generate = random.uuid } = options;
  return async ({ req }, next) => {
    const given = trust ? req.header(header) : undefined;
    const id = given !== undefined && USABLE_ID.test(given) ? given : generate();
    return (await next({ requestId: id })).withHeaders([[header, id]]);
  };
}
