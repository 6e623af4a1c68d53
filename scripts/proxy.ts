import type { Dispatcher } from "undici";
import { UserError } from "./terminal.ts";

/** As for Docker, this machine is always reached directly. */
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export const isLoopback = (url: URL): boolean => LOOPBACK.test(url.hostname);

const setting = (name: string): string => process.env[name.toLowerCase()] || process.env[name] || "";

/** Errors never quote the value, which may hold a password. */
function proxyUrl(name: string): string {
  const value = setting(name).trim();
  // curl and Docker take a bare host and port too.
  const url = value === "" || value.includes("://") ? value : `http://${value}`;
  if (url === "" || (/^https?:/i.test(url) && URL.canParse(url))) return url;
  throw new UserError(`${name} must be an http:// or https:// URL, such as http://proxy.example.com:3128`);
}

let agent: Dispatcher | undefined;

/** `fetch` that heeds HTTPS_PROXY, HTTP_PROXY and NO_PROXY, which Node's own does not. */
export async function proxiedFetch(url: string | URL, init: RequestInit): Promise<Response> {
  if (isLoopback(new URL(url)) || !(setting("HTTPS_PROXY") || setting("HTTP_PROXY"))) return fetch(url, init);
  const undici = await import("undici");
  agent ??= new undici.EnvHttpProxyAgent({
    httpProxy: proxyUrl("HTTP_PROXY"),
    httpsProxy: proxyUrl("HTTPS_PROXY"),
    noProxy: setting("NO_PROXY"),
    // Many proxies open tunnels to port 443 only.
    proxyTunnel: false,
  });
  // The same interface as Node's, which is an older copy of this library.
  return (undici.fetch as unknown as typeof fetch)(url, { ...init, dispatcher: agent as never });
}

/** The innermost reason for which a `fetch` failed. The outer ones say only "fetch failed". */
export function whyUnreachable(error: unknown): string {
  const { message, code, cause } = error as NodeJS.ErrnoException;
  return (cause instanceof Error && whyUnreachable(cause)) || message || code || "";
}
