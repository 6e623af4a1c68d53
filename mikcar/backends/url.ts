import { readFileSync } from "node:fs";
import { ConfigError, messageOf } from "../core/errors.ts";
import { decodeLeniently, redactUrl, schemeOf } from "../core/urls.ts";

export type UrlOptions<Name extends string> = Partial<Record<Name, string>>;

/** A backend's URL with every part percent-decoded. */
export interface BackendUrl<Name extends string> {
  scheme: string;
  user: string;
  password: string;
  host: string;
  port: number | undefined;
  /** Without its leading slash. */
  path: string;
  options: UrlOptions<Name>;
}

/** The query of `url`. A `+` stays a `+`, as cloud keys are full of them, and a misspelt option is refused. */
export function urlOptions<Name extends string>(url: string, known: readonly Name[]): UrlOptions<Name> {
  const options: UrlOptions<Name> = {};
  for (const pair of /\?(.*)/s.exec(url)?.[1]?.split("&") ?? []) {
    const [, name = "", value = ""] = /^([^=]*)=?(.*)$/s.exec(pair) ?? [];
    const option = known.find((candidate) => candidate === name);
    if (option && value) options[option] = decodeLeniently(value);
    if (option || !pair) continue;
    // What follows a stray `?` or `&` may be the rest of a password, so it is not repeated.
    const accepted = known.length > 0 ? `takes only the options ${known.join(", ")}` : "takes no options";
    throw new ConfigError(`${redactUrl(url)} ${accepted}`);
  }
  return options;
}

export function parseBackendUrl<Name extends string>(url: string, known: readonly Name[]): BackendUrl<Name> {
  const parsed = URL.canParse(url) && !url.includes("#") ? new URL(url) : undefined;
  if (!parsed?.hostname) {
    throw new ConfigError(
      `${redactUrl(url)} is not a URL with a host. In a user name or password, percent-encode any of / ? # @`,
    );
  }
  return {
    scheme: schemeOf(url),
    user: decodeLeniently(parsed.username),
    password: decodeLeniently(parsed.password),
    host: parsed.hostname.replace(/^\[|\]$/g, ""),
    port: parsed.port ? Number(parsed.port) : undefined,
    path: decodeLeniently(parsed.pathname.slice(1)),
    options: urlOptions(url, known),
  };
}

export function unknownScheme(variable: string, url: string, schemes: readonly string[]): ConfigError {
  const forms = schemes.map((scheme) => `${scheme}://`).join(", ");
  return new ConfigError(`${variable} is ${redactUrl(url)}, and must start with one of ${forms}`);
}

export function oneOf<Value extends string>(
  option: string,
  value: string | undefined,
  choices: readonly Value[],
): Value | undefined {
  const choice = choices.find((candidate) => candidate === value);
  if (value === undefined || choice) return choice;
  throw new ConfigError(`The URL option ${option} must be one of ${choices.join(", ")}`);
}

/** The certificates in the file that a `ca` option names. `toUseTls` is given when the URL asks for no TLS. */
export function readAuthority(file: string | undefined, toUseTls: string | false): Buffer | undefined {
  if (file !== undefined && toUseTls) {
    throw new ConfigError(`The URL has the option ca, and would connect without TLS. To use TLS, ${toUseTls}`);
  }
  try {
    return file === undefined ? undefined : readFileSync(file);
  } catch (cause) {
    throw new ConfigError(`Cannot read the certificate that the URL option ca names: ${messageOf(cause)}`, { cause });
  }
}

/** Checks the `endpoint` option that points a cloud client at a compatible service. */
export function checkEndpoint(endpoint: string | undefined): string | undefined {
  if (endpoint === undefined || (/^https?:\/\//.test(endpoint) && URL.canParse(endpoint))) return endpoint;
  throw new ConfigError("The URL option endpoint must be an http:// or https:// URL");
}
