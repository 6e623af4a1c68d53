import { timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { ServiceError } from "./errors.ts";

export interface AccessPolicy {
  token: string | undefined;
  /** Names beyond `localhost` that a tokenless sidecar answers to. */
  allowedHosts: readonly string[];
  /** Web origins that may call the sidecar. */
  allowedOrigins: readonly string[];
}

export function isLoopback(host: string): boolean {
  const address = host.toLowerCase().replace(/^::ffff:/, "");
  return address === "localhost" || address === "::1" || (isIP(address) === 4 && address.startsWith("127."));
}

function tokenCheck(token: string): (headers: IncomingHttpHeaders) => void {
  const expected = Buffer.from(token);
  return ({ authorization = "" }) => {
    const given = Buffer.from(/^bearer /i.test(authorization) ? authorization.slice(7).trimStart() : "", "latin1");
    const sameLength = given.length === expected.length;
    // The comparison runs over the whole token either way, so timing tells neither its length nor its bytes.
    if (timingSafeEqual(sameLength ? given : expected, expected) && sameLength) return;
    throw new ServiceError(401, "UNAUTHORIZED", "Send the sidecar's token as Authorization: Bearer <token>", {
      headers: { "www-authenticate": "Bearer" },
    });
  };
}

/** Whether a browser sent this for a page. One typed into the address bar has `Sec-Fetch-Site: none`. */
function isFromPage(headers: IncomingHttpHeaders): boolean {
  const site = headers["sec-fetch-site"];
  if (headers.origin !== undefined || headers.referer !== undefined) return true;
  if (site !== undefined) return site !== "none";
  // To an address that is neither loopback nor HTTPS, browsers send no Sec-Fetch-Site, and a page can hide the rest.
  return /^Mozilla\/.*(AppleWebKit|Gecko)\//.test(headers["user-agent"] ?? "");
}

function browserCheck({ allowedHosts, allowedOrigins }: AccessPolicy): (headers: IncomingHttpHeaders) => void {
  const forbidden = (message: string) => new ServiceError(403, "FORBIDDEN", message);
  return (headers) => {
    if (isFromPage(headers) && !allowedOrigins.includes(headers.origin ?? "")) {
      throw forbidden("A sidecar with no token does not answer web pages");
    }
    // A page can point its own domain at this machine (DNS rebinding), but it cannot change the Host header.
    const host = (headers.host ?? "localhost").toLowerCase().replace(/:\d*$|[[\]]/g, "");
    if (!host.includes(".") || isIP(host) || host.endsWith(".localhost")) return;
    if (allowedHosts.includes(host) || allowedHosts.includes("*")) return;
    throw forbidden("A sidecar with no token does not answer to this host name. Add it to MIKCAR_ALLOWED_HOSTS");
  };
}

/** Gives the function that throws a 401 or 403 for a request that may not come in. */
export function createGate(policy: AccessPolicy): (headers: IncomingHttpHeaders) => void {
  return policy.token === undefined ? browserCheck(policy) : tokenCheck(policy.token);
}
