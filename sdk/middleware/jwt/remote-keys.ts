import { log } from "../../core/log.ts";
import { Problem } from "../../core/problem.ts";
import { time } from "../../core/time.ts";
import { readSetting, type Setting } from "../../crypto/secret.ts";
import { fetch } from "../../fetch/fetch.ts";
import { kv } from "../../sidecar/kv.ts";
import type { Jwk, RemoteJwks } from "./public-keys.ts";

/** How often `remoteJwks` calls the provider. */
export interface RemoteJwksOptions {
  /** Whole seconds after which the keys are fetched again. Default 600. */
  maxAge?: number | undefined;
  /** The fewest whole seconds between two calls to the provider, over all replicas. Default 30. */
  cooldown?: number | undefined;
  /** Milliseconds for a call. Default 5,000. */
  timeout?: number | undefined;
}

/** What is kept in KV. A change to it needs a new version in `KEY_PREFIX`. */
interface KeySet {
  /** Seconds since 1970. */
  fetchedAt: number;
  keys: readonly Jwk[];
}

const KEY_PREFIX = "mik:jwks:1:";
/** How long keys stay in use past `maxAge` while the provider fails. */
const STALE_SECONDS = 3600;
const MAX_SET_BYTES = 256 * 1024;
const POLL_MILLIS = 50;
const FETCHING = "fetching";

async function download(url: string, timeout: number): Promise<KeySet> {
  const response = await fetch(url, {
    headers: { accept: "application/json" },
    timeout,
    maxResponseSize: MAX_SET_BYTES,
  });
  if (!response.ok) throw new Error(`The provider answered ${response.status}`);
  const keys = response.json<{ keys?: unknown } | null>()?.keys;
  if (!Array.isArray(keys)) throw new Error('The answer is not a JWK set, as it has no list of "keys"');
  return { fetchedAt: time.now(), keys: keys.filter((key) => typeof key?.kty === "string") };
}

/**
 * A provider's JWK set, for `rs256` or `es256`. It is cached in the sidecar's KV, and fetched again when it is old or a
 * token names a `kid` that it lacks.
 *
 * @example
 * ```ts
 * import { routes } from "mik-sdk";
 * import { jwt, remoteJwks, rs256 } from "mik-sdk/middleware";
 *
 * const keys = remoteJwks("https://id.example.com/.well-known/jwks.json");
 *
 * export default routes().use(jwt({ publicKey: rs256(keys), issuer: "https://id.example.com/", audience: "orders" }));
 * ```
 */
export function remoteJwks(url: Setting<string>, options: RemoteJwksOptions = {}): RemoteJwks {
  const { maxAge = 600, cooldown = 30, timeout = 5000 } = options;
  for (const [name, value] of Object.entries({ maxAge, cooldown, timeout })) {
    if (!Number.isInteger(value) || value < 1) {
      throw new RangeError(`The ${name} of remoteJwks must be a whole number above 0`);
    }
  }
  /** Spares a reused instance the call to KV. */
  let remembered: { address: string; set: KeySet } | undefined;

  /** Calls the provider unless some request has within the cooldown. Gives the newest set, if there is one. */
  async function refresh(address: string, waits: boolean): Promise<KeySet | undefined> {
    const setKey = `${KEY_PREFIX}set:${address}`;
    const lockKey = `${KEY_PREFIX}call:${address}`;
    if (await kv.setIfAbsent(lockKey, FETCHING, { ttl: cooldown + Math.ceil(timeout / 1000) })) {
      const set = await download(address, timeout).catch((error) => {
        log.error("The JWK set could not be fetched", { host: address.split("/")[2]?.split("@").pop(), error });
      });
      if (set) await kv.setJson(setKey, set, { ttl: Math.max(maxAge, cooldown) + STALE_SECONDS });
      await kv.set(lockKey, "ended", { ttl: cooldown });
    } else if (waits) {
      const giveUpAt = time.nowMillis() + timeout;
      while (time.nowMillis() < giveUpAt && (await kv.get(lockKey)) === FETCHING) await time.sleep(POLL_MILLIS);
    }
    return kv.getJson<KeySet>(setKey);
  }

  return {
    async "~keys"(keyId) {
      const address = await readSetting(url);
      if (!address) throw new TypeError("The URL of remoteJwks is unset or empty");
      const hasKey = (set: KeySet | undefined): boolean =>
        set !== undefined && (keyId === undefined || set.keys.some(({ kid }) => kid === undefined || kid === keyId));
      const isUsable = (set: KeySet | undefined): boolean => hasKey(set) && time.now() < (set?.fetchedAt ?? 0) + maxAge;

      let set = remembered?.address === address ? remembered.set : undefined;
      if (!isUsable(set)) set = await kv.getJson<KeySet>(`${KEY_PREFIX}set:${address}`);
      if (!isUsable(set)) set = await refresh(address, !hasKey(set));
      if (!set) {
        const headers = { "retry-after": `${cooldown}` };
        throw new Problem({ status: 503, detail: "The keys that tokens are checked with are not available", headers });
      }
      remembered = { address, set };
      return set.keys;
    },
  };
}
