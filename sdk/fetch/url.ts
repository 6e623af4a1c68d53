import { percentDecode } from "../core/url-encoded.ts";
import { authorityOf } from "../host/outbound.ts";
import { formatIpv4, parseIpv4, parseIpv6 } from "./address.ts";
import { FetchError } from "./error.ts";

/** The parts of a URL that are sent. The guards look at the very `host` that goes to the runtime. */
export interface Target {
  scheme: "http" | "https";
  host: string;
  port: number | undefined;
  pathWithQuery: string;
}

function invalid(cause: string): never {
  // The URL itself stays out of the message: it may hold a password or a token.
  throw new FetchError("invalid_url", `Invalid URL: ${cause}`);
}

function canonicalHost(text: string): string {
  const host = (percentDecode(text) ?? text).toLowerCase();
  if (host.startsWith("[")) return parseIpv6(host.slice(1, -1)) ? host : invalid("the IPv6 address is malformed");
  if (/[^ -~]/.test(host)) invalid("write a host name that is not ASCII in its xn-- form");
  const name = host.replace(/\.$/, "");
  if (host.length > 254 || !name.split(".").every((label) => /^[\w-]+$/.test(label))) invalid("the host is malformed");
  if (!/^(?:\d+|0x[\da-f]*)$/.test(name.slice(name.lastIndexOf(".") + 1))) return host;
  return formatIpv4(parseIpv4(name) ?? invalid("the IPv4 address is malformed"));
}

/** A dotted IPv4 address or a lower-case name, perhaps a port, and a path with nothing to escape. */
const PLAIN_URL =
  /^http(s?):\/\/((?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)|(?:[a-z\d_-]+\.)*[a-z][a-z\d_-]*)(?::([1-9]\d{0,4}))?(\/[\w./~-]*)?$/;

/** What `parseUrl` gives for a URL that is in its canonical form already, and `undefined` for any other. */
export function parsePlainUrl(url: string): Target | undefined {
  const match = url.length < 254 ? PLAIN_URL.exec(url) : null;
  if (!match) return undefined;
  const isSecure = match[1] === "s";
  const port = match[3] === undefined ? undefined : +match[3];
  if (port === (isSecure ? 443 : 80) || (port ?? 0) > 65535) return undefined;
  return { scheme: isSecure ? "https" : "http", host: match[2] as string, port, pathWithQuery: match[4] ?? "/" };
}

export function parseUrl(url: string): Target {
  const [, scheme, authority, rest = ""] = /^(https?):\/\/([^/?#\\]*)([^#]*)/i.exec(url.trim()) ?? [];
  if (scheme === undefined || authority === undefined) invalid("it must start with http:// or https://");
  if (authority.includes("@")) invalid("send a user name and password in the Authorization header");
  const [, host, portText] = /^(\[[^\]]*\]|[^:[]*)(?::(\d*))?$/.exec(authority) ?? [];
  if (!host) invalid("the host is missing or malformed");
  const port = portText ? Number(portText) : undefined;
  if (port === 0 || (port ?? 0) > 65535) invalid("the port must be from 1 to 65535");
  if (/%(?![\da-f]{2})/i.test(rest)) invalid("it has an invalid % escape");
  const path = rest.toWellFormed().replace(/[^!-~]+|["<>\\^`{|}]/g, encodeURIComponent);
  const isSecure = scheme.length === 5;
  return {
    scheme: isSecure ? "https" : "http",
    host: canonicalHost(host),
    port: port === (isSecure ? 443 : 80) ? undefined : port,
    pathWithQuery: path.startsWith("/") ? path : `/${path}`,
  };
}

export function originOf(target: Target): string {
  return `${target.scheme}://${authorityOf(target)}`;
}

export const urlOf = (target: Target): string => originOf(target) + target.pathWithQuery;

function removeDotSegments(path: string): string {
  const kept: string[] = [];
  const segments = path.split("/").slice(1);
  for (const [index, segment] of segments.entries()) {
    if (segment === "..") kept.pop();
    if (segment !== "." && segment !== "..") kept.push(segment);
    else if (index === segments.length - 1) kept.push("");
  }
  return `/${kept.join("/")}`;
}

/** Where a `Location` header leads from `base`. */
export function resolveLocation(location: string, base: Target): Target {
  if (/^[a-z][a-z\d+.-]*:/i.test(location)) return parseUrl(location);
  if (location.startsWith("//")) return parseUrl(`${base.scheme}:${location}`);
  const [, path = "", query = ""] = /^([^?#]*)(\?[^#]*)?/.exec(location) ?? [];
  if (!path && !query) return base;
  const basePath = base.pathWithQuery.split("?")[0] as string;
  const merged = path.startsWith("/")
    ? path
    : path
      ? basePath.slice(0, basePath.lastIndexOf("/") + 1) + path
      : basePath;
  return parseUrl(originOf(base) + removeDotSegments(merged) + query);
}
