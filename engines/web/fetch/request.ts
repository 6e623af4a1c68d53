import { AbortController, AbortSignal } from "../events/abort.ts";
import { toDictionary, toEnum } from "../webidl.ts";
import { extractBody } from "./body.ts";
import { Headers, type HeadersInit, TOKEN } from "./headers.ts";
import { contentOf, Message } from "./message.ts";

/** The options that are a choice of words. The first is the default. Only `redirect` has an effect on a server. */
const CHOICES = {
  redirect: ["follow", "manual", "error"],
  mode: ["cors", "same-origin", "no-cors"],
  credentials: ["same-origin", "omit", "include"],
  cache: ["default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"],
  referrerPolicy: [
    "",
    "no-referrer",
    "no-referrer-when-downgrade",
    "same-origin",
    "origin",
    "strict-origin",
    "origin-when-cross-origin",
    "strict-origin-when-cross-origin",
    "unsafe-url",
  ],
} as const;

type Settings = Record<keyof typeof CHOICES | "url" | "method" | "referrer" | "integrity", string> & {
  keepalive: boolean;
};

export interface RequestInit extends Partial<Settings> {
  headers?: HeadersInit;
  body?: unknown;
  signal?: AbortSignal | null;
  duplex?: string;
}

const DEFAULTS = {
  ...Object.fromEntries(Object.entries(CHOICES).map(([name, [first]]) => [name, first])),
  method: "GET",
  referrer: "about:client",
  integrity: "",
  keepalive: false,
} as Settings;

export function parseUrl(text: unknown): URL {
  try {
    return new URL(`${text}`);
  } catch (cause) {
    throw new TypeError(`Failed to parse URL from ${text}`, { cause });
  }
}

function toRequestUrl(input: unknown): string {
  const { href, username, password } = parseUrl(input);
  if (username || password) throw new TypeError("Request cannot be constructed from a URL that includes credentials");
  return href;
}

function toMethod(value: unknown): string {
  const method = `${value}`;
  if (!TOKEN.test(method)) throw new TypeError(`'${method}' is not a valid HTTP method.`);
  if (/^(?:CONNECT|TRACE|TRACK)$/i.test(method)) throw new TypeError(`'${method}' HTTP method is unsupported.`);
  return /^(?:DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i.test(method) ? method.toUpperCase() : method;
}

function readSettings(base: Settings, init: RequestInit): Settings {
  const settings = { ...base };
  for (const name of Object.keys(CHOICES) as (keyof typeof CHOICES)[]) {
    if (init[name] !== undefined) settings[name] = toEnum<string>(init[name], CHOICES[name], name);
  }
  const { method, referrer, integrity, keepalive } = init;
  if (method !== undefined) settings.method = toMethod(method);
  if (referrer !== undefined) settings.referrer = referrer === "" ? "" : parseUrl(referrer).href;
  if (integrity !== undefined) settings.integrity = `${integrity}`;
  if (keepalive !== undefined) settings.keepalive = Boolean(keepalive);
  return settings;
}

/** Node also takes the signals of polyfills. */
function follow(signal: AbortSignal | undefined): AbortSignal {
  if (!signal || signal instanceof AbortSignal) return AbortSignal.any(signal ? [signal] : []);
  const foreign: globalThis.AbortSignal = signal;
  if (typeof foreign.aborted !== "boolean") throw new TypeError("signal must be an AbortSignal");
  const controller = new AbortController();
  if (foreign.aborted) controller.abort(foreign.reason);
  foreign.addEventListener("abort", () => controller.abort(foreign.reason));
  return controller.signal;
}

export class Request extends Message {
  readonly #settings: Settings;
  readonly #signal: AbortSignal;

  constructor(input: unknown, options?: RequestInit) {
    const init = toDictionary(options, "The options of a request");
    const original = input instanceof Request ? input : undefined;
    const settings = readSettings(original ? original.#settings : { ...DEFAULTS, url: toRequestUrl(input) }, init);
    const inherited = original && contentOf(original);
    const headers = new Headers(
      init.headers === undefined ? (inherited?.headers as HeadersInit | undefined) : init.headers,
    );
    const given = init.body ?? undefined;
    if ((given !== undefined || inherited?.body) && /^(?:GET|HEAD)$/.test(settings.method)) {
      throw new TypeError("Request with GET/HEAD method cannot have body.");
    }
    if (init.duplex !== undefined) toEnum(init.duplex, ["half"], "duplex");
    const signal = follow(init.signal === undefined && original ? original.#signal : (init.signal ?? undefined));
    const [body, type] = given === undefined ? [inherited?.body?.move()] : extractBody(given);
    if (given !== undefined && !body?.source && init.duplex === undefined) {
      throw new TypeError("RequestInit: duplex option is required when sending a body.");
    }
    if (type && !headers.has("content-type")) headers.set("content-type", type);
    super({ headers, body });
    this.#settings = settings;
    this.#signal = signal;
  }

  get url(): string {
    return this.#settings.url;
  }
  get method(): string {
    return this.#settings.method;
  }
  get signal(): AbortSignal {
    return this.#signal;
  }
  get redirect(): string {
    return this.#settings.redirect;
  }
  get mode(): string {
    return this.#settings.mode;
  }
  get credentials(): string {
    return this.#settings.credentials;
  }
  get cache(): string {
    return this.#settings.cache;
  }
  get referrer(): string {
    return this.#settings.referrer;
  }
  get referrerPolicy(): string {
    return this.#settings.referrerPolicy;
  }
  get integrity(): string {
    return this.#settings.integrity;
  }
  get keepalive(): boolean {
    return this.#settings.keepalive;
  }
  get destination(): string {
    return "";
  }
  get duplex(): string {
    return "half";
  }
  get isReloadNavigation(): boolean {
    return false;
  }
  get isHistoryNavigation(): boolean {
    return false;
  }

  clone(): Request {
    const { headers, body } = contentOf(this);
    const init = { ...this.#settings, headers: headers as unknown as HeadersInit, signal: this.#signal };
    const copy = new Request(init.url, init);
    contentOf(copy).body = body?.clone();
    return copy;
  }
}
