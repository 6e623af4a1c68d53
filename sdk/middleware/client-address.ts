import type { HttpRequest } from "../core/request.ts";

/** Which header your proxy writes, and how many proxies add to it. */
export interface ClientAddressOptions {
  /** A header that holds an address, or a list of them with commas. Default `X-Forwarded-For`. */
  header?: string | undefined;
  /** How many entries at the end of the list your own proxies have added. Default 1. */
  proxies?: number | undefined;
}

const IPV4 = /^(?:\[?::ffff:)?(\d{1,3}(?:\.\d{1,3}){3})\]?(?::\d+)?$/;
const IPV6 = /^(?:\[([\da-f:]{2,39})\](?::\d+)?|([\da-f:]{2,39}))$/;

/** One subscriber usually has a whole /64 to choose addresses from. */
function networkOf(address: string): string | undefined {
  const [before = [], after, extra] = address.split("::").map((half) => (half ? half.split(":") : []));
  const zeros = 8 - before.length - (after?.length ?? 0);
  if (extra || (after ? zeros < 1 : zeros !== 0)) return undefined;
  const groups = [...before, ...Array<string>(zeros).fill("0"), ...(after ?? [])];
  if (groups.some((group) => group.length < 1 || group.length > 4)) return undefined;
  return `${groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(":")}::/64`;
}

/**
 * The client's IPv4 address or IPv6 /64 network as your proxy reported it, or `undefined`. WASI gives a service no
 * address of its own to go by. Entries are counted from the end, since the client can write the earlier ones.
 */
export function clientAddress(req: HttpRequest, options: ClientAddressOptions = {}): string | undefined {
  const { header = "x-forwarded-for", proxies = 1 } = options;
  if (!Number.isInteger(proxies) || proxies < 1)
    throw new RangeError(`proxies must be a whole number above 0, not ${proxies}`);
  const name = header.toLowerCase();
  // A proxy may add a line of its own in place of extending the client's.
  const entries = req.headers.flatMap(([other, value]) => (other === name ? value.split(",") : []));
  const entry = entries.at(-proxies)?.trim().toLowerCase() ?? "";
  const [, bracketed, bare] = IPV6.exec(entry) ?? [];
  return IPV4.exec(entry)?.[1] ?? networkOf(bracketed ?? bare ?? "");
}
