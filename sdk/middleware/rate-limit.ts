import { log } from "../core/log.ts";
import { Problem } from "../core/problem.ts";
import type { Awaitable, Empty, Middleware, RequestContext } from "../router/types.ts";
import { isSidecarError } from "../sidecar/error.ts";
import { kv } from "../sidecar/kv.ts";

/** How many requests to allow, in what time, and to whom. */
export interface RateLimitOptions<Needs = Empty> {
  /** Names the counters in KV. Limiters with the same name and window count together. */
  name: string;
  /** The requests allowed for each key in one window. */
  limit: number;
  /** Whole seconds, counted from a key's first request. */
  window: number;
  /** Who is asking: a user's id, or `clientAddress(req)`. All requests with no key share one counter. */
  key: (context: RequestContext & Needs) => Awaitable<string | number | null | undefined>;
  /** Lets requests through, uncounted, while the sidecar or its KV store is down. By default they get a 503. */
  failOpen?: boolean | undefined;
}

const MAX_KEY = 256;

/**
 * Answers 429 with `Retry-After` once a key has used up its requests. The count is an atomic counter in the sidecar's
 * KV, so replicas that share a store share the limit.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { clientAddress, rateLimit } from "mik-sdk/middleware";
 *
 * export default routes()
 *   .use(rateLimit({ name: "api", limit: 100, window: 60, key: ({ req }) => clientAddress(req) }))
 *   .get("/", () => ok({}));
 * ```
 */
export function rateLimit<Needs = Empty>(options: RateLimitOptions<Needs>): Middleware<never, Needs> {
  const { name, limit, window, key, failOpen } = options;
  if (typeof name !== "string" || !/^[\w.-]{1,64}$/.test(name)) {
    throw new TypeError("rateLimit needs a name of up to 64 letters, digits and _.-");
  }
  if (![limit, window].every((number) => Number.isSafeInteger(number) && number > 0)) {
    throw new RangeError(`rateLimit needs a limit and a window in whole numbers above 0, not ${limit} and ${window}`);
  }
  if (typeof key !== "function") throw new TypeError("rateLimit needs a key function");
  const quota = (remaining: number) => ({ "ratelimit-limit": `${limit}`, "ratelimit-remaining": `${remaining}` });

  return async (context, next) => {
    const who = (await key(context)) ?? "";
    if (typeof who !== "string" && typeof who !== "number")
      throw new TypeError("The key of rateLimit must be text or a number");
    // A client's text may hold what a KV key cannot. As JSON, each character takes three bytes at most.
    const text = JSON.stringify(`${who}`).slice(1, -1);
    if (text.length > MAX_KEY) throw new Problem({ status: 400, detail: "What identifies the client is too long" });
    const counter = `ratelimit:${name}:${window}:${text}`;
    let count: number;
    try {
      count = await kv.increment(counter, { ttl: window });
    } catch (error) {
      if (!failOpen || !isSidecarError(error, "UNREACHABLE", "UNAVAILABLE", "TIMEOUT", "STORE_FULL")) throw error;
      log.warn("A request was let through uncounted", { rateLimit: name, reason: error.message });
      return next();
    }
    if (count <= limit) {
      const response = await next();
      // Of several limiters, the one with the least room is reported.
      const inner = Number(response.header("ratelimit-remaining"));
      return inner <= limit - count ? response : response.withHeaders(quota(limit - count));
    }
    // The store's clock decides, so replicas agree whatever their own say.
    const left = await kv.ttl(counter).catch(() => window);
    const seconds = Math.min(Math.max(left ?? 1, 1), window);
    const headers = { ...quota(0), "retry-after": `${seconds}` };
    throw new Problem({ status: 429, detail: `Too many requests. Try again in ${seconds} s`, headers });
  };
}
