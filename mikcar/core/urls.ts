import { resolve } from "node:path";
import { ConfigError } from "./errors.ts";

/** The lower-case scheme, or `""` when there is none. */
export function schemeOf(url: string): string {
  return /^([a-z][a-z0-9+.-]*):/i.exec(url)?.[1]?.toLowerCase() ?? "";
}

export function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The absolute path that `file:///abs`, `file://./rel`, `redb://rel` or `sqlite:rel` names. */
export function pathOf(url: string): string {
  const path = decodeLeniently(url.replace(/^[^:]*:(\/\/(localhost(?=\/))?)?/, "").replace(/\?.*/s, ""));
  if (!path) throw new ConfigError(`${redactUrl(url)} needs a path, as in ${schemeOf(url)}:///var/lib/mikcar/data`);
  return resolve(process.platform === "win32" ? path.replace(/^\/(?=[a-z]:)/i, "") : path);
}

/** The URL with no user, password or query, fit for a log. It need not be well formed. */
export function redactUrl(url: string): string {
  const scheme = /^[a-z][a-z0-9+.-]*:(\/\/)?/i.exec(url)?.[0];
  if (!scheme) return "(not a URL)";
  const rest = url.slice(scheme.length);
  const at = rest.lastIndexOf("@");
  // With a `?` before an `@` there is no telling a password from a query.
  if (rest.slice(0, Math.max(at, 0)).includes("?")) return `${scheme}***`;
  return scheme + rest.slice(at + 1).replace(/[?#].*/s, "");
}

/** The password and the secret query values of a URL, as written and decoded. */
export function credentialsIn(url: string): string[] {
  const password = /^[^:]+:\/\/[^:]*:(.*)@/s.exec(url)?.[1];
  const values = [...url.matchAll(/[?&][^=&]*(?:token|secret|password|key)[^=&]*=([^&]+)/gi)].map((match) => match[1]);
  return [password, ...values].flatMap((text) => (text ? [text, decodeLeniently(text)] : []));
}
