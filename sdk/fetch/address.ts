/** The 32-bit value of a host as browsers and resolvers read it: `127.1`, `0x7f000001`, `0177.0.0.1`. */
export function parseIpv4(host: string): number | undefined {
  const parts = host.split(".");
  if (parts.length > 4) return undefined;
  let address = 0;
  for (const [index, part] of parts.entries()) {
    if (!/^(?:0x[\da-f]*|0[0-7]*|[1-9]\d*)$/.test(part)) return undefined;
    const value = part.startsWith("0x")
      ? Number.parseInt(`0${part.slice(2)}`, 16)
      : Number.parseInt(part, part[0] === "0" ? 8 : 10);
    // The last part fills all the bytes that are left.
    const range = index === parts.length - 1 ? 256 ** (4 - index) : 256;
    if (value >= range) return undefined;
    address = address * range + value;
  }
  return address;
}

export function formatIpv4(address: number): string {
  return [24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join(".");
}

/** The eight groups of an IPv6 address written without brackets. */
export function parseIpv6(text: string): number[] | undefined {
  const dotted = /:(\d{1,3}(?:\.\d{1,3}){3})$/.exec(text)?.[1];
  const embedded = dotted === undefined ? undefined : parseIpv4(dotted);
  const hex =
    dotted === undefined || embedded === undefined || formatIpv4(embedded) !== dotted
      ? text
      : `${text.slice(0, -dotted.length)}${(embedded >>> 16).toString(16)}:${(embedded & 0xffff).toString(16)}`;
  const [head = [], tail, extra] = hex.split("::").map((half) => (half ? half.split(":") : []));
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...(tail ?? [])];
  return groups.every((group) => /^[\da-f]{1,4}$/.test(group))
    ? groups.map((group) => Number.parseInt(group, 16))
    : undefined;
}

/** IANA's special-purpose ranges that are not reachable on the internet, with multicast and broadcast. */
const PRIVATE_IPV4: readonly (readonly [network: string, prefixLength: number])[] = [
  ["0.0.0.0", 8],
  ["10.0.0.0", 8],
  ["100.64.0.0", 10],
  ["127.0.0.0", 8],
  ["169.254.0.0", 16],
  ["172.16.0.0", 12],
  ["192.0.0.0", 24],
  ["192.0.2.0", 24],
  ["192.168.0.0", 16],
  ["198.18.0.0", 15],
  ["198.51.100.0", 24],
  ["203.0.113.0", 24],
  ["224.0.0.0", 3],
];

function isPrivateIpv4(address: number): boolean {
  return PRIVATE_IPV4.some(([network, length]) => (address ^ (parseIpv4(network) as number)) >>> (32 - length) === 0);
}

function isPrivateIpv6(groups: readonly number[]): boolean {
  const [first = 0, second = 0] = groups;
  const ipv4At = (index: number): number => (groups[index] as number) * 0x10000 + (groups[index + 1] as number);
  const prefix = groups
    .slice(0, 6)
    .map((group) => group.toString(16))
    .join(":");
  // Mapped, NAT64 and 6to4 addresses stand for the IPv4 address inside them.
  if (prefix === "0:0:0:0:0:ffff" || prefix === "64:ff9b:0:0:0:0") return isPrivateIpv4(ipv4At(6));
  if (first === 0x2002) return isPrivateIpv4(ipv4At(1));
  // Only 2000::/3 is global, less Teredo and the documentation range.
  return first >> 13 !== 1 || (first === 0x2001 && (second === 0 || second === 0xdb8));
}

/** Whether a host from `parseUrl` is, by its text alone, not on the public internet. */
export function isPrivateHost(host: string): boolean {
  if (host.startsWith("[")) return isPrivateIpv6(parseIpv6(host.slice(1, -1)) as number[]);
  const address = parseIpv4(host);
  if (address !== undefined) return isPrivateIpv4(address);
  const name = host.replace(/\.$/, "");
  // A name of one label is looked up in the local network's search domains.
  return !name.includes(".") || /\.(?:localhost|localdomain|local|internal|home\.arpa)$/.test(name);
}
