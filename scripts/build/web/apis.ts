// What the build can supply, from `engines/web/`, and which mention in a bundle brings each part in.
import { STATUS_CODES } from "node:http";
import type { EngineName } from "../../../engines/job.ts";
import { Pool, sampled } from "./data/cache.ts";
import { sampleCollation } from "./data/collation.ts";
import { sampleDates } from "./data/dates.ts";
import {
  formatJsLocale,
  indexLocales,
  sampleLists,
  sampleNumberLocale,
  samplePlurals,
  sampleRelativeTimes,
} from "./data/locales.ts";
import { sampleTimeZones, zoneDataVersion } from "./data/time-zones.ts";
import { kindOfProperty, sampleNormalization, sampleProperty } from "./data/unicode.ts";

export interface DataRequest {
  locales: readonly string[];
  /** The names in `\p{…}` that the bundle has. */
  properties: readonly string[];
}

export interface Api {
  /** The function that installs it, after its file in `engines/`. */
  install: `${string}#${string}`;
  /** Globals and members, such as `URL` and `String.prototype.normalize`. A mention of the last word brings it in. */
  provides: string;
  /** Another mention that brings it in. */
  pattern?: RegExp;
  /** Only this engine lacks it. */
  engine?: EngineName;
  /** The parts that it uses. */
  needs?: string;
  /** The same, where it depends on the project's locales. */
  needsFor?(locales: readonly string[]): string[];
  /** The argument of `install`. */
  data?(request: DataRequest): unknown;
  /** Files to import once it is installed. */
  imports?(request: DataRequest): string[];
}

const byLocale =
  (kind: string, sample: (id: string) => unknown) =>
  ({ locales }: DataRequest): object =>
    Object.fromEntries(locales.map((id) => [id, sampled(`${kind} ${id}`, () => sample(id))]));

const formatJsFiles =
  (kind: Parameters<typeof formatJsLocale>[0]) =>
  ({ locales }: DataRequest): string[] =>
    locales.map((id) => formatJsLocale(kind, id).file);

function dateData(request: DataRequest): object {
  const zones = sampled(`zones ${zoneDataVersion()}`, sampleTimeZones);
  return { zones, locales: byLocale(`dates ${zoneDataVersion()}`, (id) => sampleDates(id, zones))(request) };
}

function collationData({ locales }: DataRequest): unknown {
  const collations = new Pool<unknown>();
  const indexes = locales.map((id) => collations.indexOf(sampled(`collation ${id}`, () => sampleCollation(id))));
  return collations.values.map((collation, index) => [locales.filter((_, at) => indexes[at] === index), collation]);
}

function propertyData({ properties }: DataRequest): object {
  const rangesOf = (name: string) =>
    kindOfProperty(name) === "strings" ? null : sampled(`property ${name}`, () => sampleProperty(name));
  return Object.fromEntries(properties.map((name) => [name, rangesOf(name)]));
}

/** In the order of installation. A name is also what the `globals` setting and `--analyze` call the part. */
export const APIS: Record<string, Api> = {
  "built-ins": { install: "web/starlingmonkey#mendBuiltIns", provides: "", engine: "starlingmonkey" },
  toLowerCase: {
    install: "web/starlingmonkey#mendLowerCase",
    provides: "",
    pattern: /\bto(?:Locale)?LowerCase\b/,
    engine: "starlingmonkey",
  },
  RegExp: {
    install: "web/text/unicode-properties#installUnicodeProperties",
    provides: "",
    pattern: /\\[pP]\{/,
    engine: "starlingmonkey",
    data: propertyData,
  },
  normalize: {
    install: "web/text/normalize#installNormalize",
    provides: "String.prototype.normalize",
    engine: "starlingmonkey",
    data: () => sampled("normalization", sampleNormalization),
  },
  timers: {
    install: "web/timers#installTimers",
    provides: "setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate",
  },
  performance: { install: "wasi/fresh-state#installPerformance", provides: "performance" },
  console: { install: "web/console#installConsole", provides: "console", engine: "quickjs" },
  // Before `TextDecoder`, which the package would take for the engine's own and call.
  "TextDecoder encodings": {
    install: "web/text/encodings#installEncodings",
    provides: "",
    pattern: /\bTextDecoder(?:Stream)?\d*\(\s*(?![\s)]|["'`]utf-?8["'`]|void 0)/i,
    engine: "quickjs",
    needs: "TextDecoder",
  },
  TextDecoder: { install: "web/text/codecs#installCodecs", provides: "TextEncoder TextDecoder", engine: "quickjs" },
  URL: { install: "web/url#installUrl", provides: "URL URLSearchParams", engine: "quickjs" },
  URLPattern: { install: "web/url-pattern#installUrlPattern", provides: "URLPattern", needs: "URL RegExp" },
  Blob: { install: "web/blob#installBlob", provides: "Blob File" },
  EventTarget: {
    install: "web/events/index#installEvents",
    provides: "EventTarget Event CustomEvent ErrorEvent MessageEvent PromiseRejectionEvent AbortController AbortSignal",
    needs: "timers",
  },
  structuredClone: { install: "web/clone#installStructuredClone", provides: "structuredClone" },
  MessageChannel: {
    install: "web/events/messages#installMessages",
    provides: "MessageChannel MessagePort",
    needs: "EventTarget",
  },
  streams: {
    install: "web/streams/index#installStreams",
    provides: `ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader ReadableStreamBYOBRequest
      ReadableStreamDefaultController ReadableByteStreamController WritableStream WritableStreamDefaultWriter
      WritableStreamDefaultController TransformStream TransformStreamDefaultController ByteLengthQueuingStrategy
      CountQueuingStrategy`,
    pattern: /\.stream\(\)|\btoWeb\b/,
    needs: "EventTarget",
  },
  TextDecoderStream: {
    install: "web/streams/text#installTextStreams",
    provides: "TextEncoderStream TextDecoderStream",
    needs: "streams TextDecoder",
  },
  CompressionStream: {
    install: "web/streams/compression#installCompression",
    provides: "CompressionStream DecompressionStream",
    needs: "streams",
  },
  Headers: { install: "web/fetch/headers#installHeaders", provides: "Headers" },
  FormData: { install: "web/fetch/form-data#installFormData", provides: "FormData" },
  Response: {
    install: "web/fetch/index#installRequestAndResponse",
    provides: "Request Response",
    needs: "Headers FormData streams URL",
  },
  fetch: { install: "web/fetch/fetch#installFetch", provides: "fetch", needs: "Response", data: () => STATUS_CODES },
  crypto: { install: "web/crypto/random#installCrypto", provides: "crypto Crypto" },
  "crypto.subtle": {
    install: "web/crypto/index#installSubtle",
    provides: "crypto.subtle CryptoKey SubtleCrypto",
    pattern: /\bsubtle\d*\b/,
    needs: "crypto TextDecoder",
  },
  Atomics: { install: "web/node/atomics#installAtomics", provides: "" },
  Buffer: { install: "web/node/buffer-global#installBuffer", provides: "Buffer" },
  process: { install: "web/node/process-global#installProcess", provides: "process" },
  toLocaleLowerCase: {
    install: "web/intl/case#installLocaleCase",
    provides: "String.prototype.toLocaleLowerCase String.prototype.toLocaleUpperCase",
  },
  Intl: { install: "web/intl/namespace#installIntl", provides: "Intl", data: ({ locales }) => indexLocales(locales) },
  "Intl.Locale": {
    install: "web/intl/locale#installLocale",
    provides: "Intl.Locale",
    pattern: /\bgetCanonicalLocales\b/,
    needs: "Intl",
  },
  "Intl.Segmenter": { install: "web/intl/segmenter#installSegmenter", provides: "Intl.Segmenter", needs: "Intl" },
  "Intl.PluralRules": {
    install: "web/intl/plural-rules#installPluralRules",
    provides: "Intl.PluralRules",
    needs: "Intl",
    data: byLocale("plurals", samplePlurals),
    imports: formatJsFiles("pluralrules"),
  },
  "Intl.NumberFormat": {
    install: "web/intl/number-format#installNumberFormat",
    provides: "Intl.NumberFormat Number.prototype.toLocaleString BigInt.prototype.toLocaleString",
    needs: "Intl",
    // FormatJS finds the plural rules of a regional locale by way of its language.
    needsFor: (locales) =>
      locales.some((id) => formatJsLocale("numberformat", id).name.includes("-")) ? ["Intl.Locale"] : [],
    data: ({ locales }) => Object.fromEntries(locales.map((id) => [id, sampleNumberLocale(id)])),
    imports: formatJsFiles("numberformat"),
  },
  "Intl.RelativeTimeFormat": {
    install: "web/intl/relative-time-format#installRelativeTimeFormat",
    provides: "Intl.RelativeTimeFormat",
    needs: "Intl.NumberFormat Intl.PluralRules",
    data: byLocale("relative times", sampleRelativeTimes),
  },
  "Intl.ListFormat": {
    install: "web/intl/list-format#installListFormat",
    provides: "Intl.ListFormat",
    needs: "Intl",
    data: byLocale("lists", sampleLists),
  },
  "Intl.DateTimeFormat": {
    install: "web/intl/date-time-format#installDateTimeFormat",
    provides:
      "Intl.DateTimeFormat Date.prototype.toLocaleString Date.prototype.toLocaleDateString Date.prototype.toLocaleTimeString",
    needs: "Intl",
    data: dateData,
  },
  "Intl.Collator": {
    install: "web/intl/collator#installCollator",
    provides: "Intl.Collator String.prototype.localeCompare",
    needs: "Intl normalize",
    data: collationData,
  },
};

export const words = (text = ""): string[] => text.split(/\s+/).filter(Boolean);

/** Globals of Node, browsers and other runtimes that a component never has. */
export const NEVER_SUPPLIED =
  words(`__dirname __filename Atomics WebAssembly WebSocket Worker XMLHttpRequest EventSource
  BroadcastChannel PerformanceObserver DOMParser document window localStorage caches Deno Bun Temporal Intl.DisplayNames
  Intl.DurationFormat Intl.supportedValuesOf`);
