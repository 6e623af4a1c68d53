import { transform } from "esbuild";
import type { EngineName } from "../../engines/job.ts";
import type { Output } from "./esbuild.ts";
import { type Place, SourcePlaces } from "./places.ts";

/** A function in `lib/engines/` that supplies some globals. */
export interface Supplement {
  file: string;
  install: string;
  globals: readonly string[];
  /** Globals that it uses in turn. */
  needs?: readonly string[];
}

const TIMERS = ["setTimeout", "setInterval", "clearTimeout", "clearInterval"];

const ON_BOTH: Supplement[] = [
  { file: "web/timers", install: "installTimers", globals: TIMERS },
  { file: "wasi/fresh-state", install: "installPerformance", globals: ["performance"] },
];

const SUPPLEMENTS: Record<EngineName, Supplement[]> = {
  starlingmonkey: [
    ...ON_BOTH,
    { file: "starlingmonkey/guest/engine", install: "installScopedFetch", globals: ["fetch"] },
  ],
  quickjs: [
    ...ON_BOTH,
    { file: "web/codecs", install: "installCodecs", globals: ["TextEncoder", "TextDecoder"] },
    { file: "web/url", install: "installUrl", globals: ["URL", "URLSearchParams"] },
    { file: "web/console", install: "installConsole", globals: ["console"] },
    { file: "web/crypto", install: "installCrypto", globals: ["crypto"] },
    { file: "web/abort", install: "installAbort", globals: ["AbortController", "AbortSignal"], needs: TIMERS },
    { file: "web/file", install: "installFile", globals: ["File"] },
  ],
};

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Globals of Node, browsers and other runtimes that neither engine has. */
const ON_NEITHER =
  words(`Intl process Buffer __dirname __filename setImmediate clearImmediate WebAssembly WebSocket Worker
  XMLHttpRequest EventSource MessageChannel BroadcastChannel navigator document window localStorage caches Deno Bun
  Temporal URLPattern TextEncoderStream TextDecoderStream`);

const ONLY_ON_STARLINGMONKEY = words(`fetch Request Response Headers FormData Blob ReadableStream WritableStream
  TransformStream CompressionStream DecompressionStream structuredClone Event EventTarget CustomEvent CryptoKey self
  crypto.subtle`);

const MARK = "mik$global$";

export interface GlobalUse {
  name: string;
  place: Place;
  /** The bundle tests for it with `typeof`, and so presumably copes without it. */
  isGuarded: boolean;
}

/** Each use of a global that an engine lacks or is given. esbuild does the scope analysis, by renaming the free ones. */
export async function findGlobals(bundle: Output, project: string): Promise<GlobalUse[]> {
  const supplied = Object.values(SUPPLEMENTS).flatMap((list) => list.flatMap(({ globals }) => globals));
  const names = [...new Set([...supplied, ...ON_NEITHER, ...ONLY_ON_STARLINGMONKEY])];
  const marked = await transform(withInlineMap(bundle), {
    format: "esm",
    sourcemap: "external",
    sourcesContent: false,
    legalComments: "none",
    define: Object.fromEntries(names.map((name, index) => [name, `${MARK}${index}`])),
  });
  const places = new SourcePlaces(marked.map, project);
  const guarded = new Set(
    [...marked.code.matchAll(/typeof mik\$global\$(\d+)/g)].map(([, index]) => names[Number(index)]),
  );
  return marked.code.split("\n").flatMap((line, at) =>
    [...line.matchAll(/mik\$global\$(\d+)|\bglobalThis\??\.(\w+)/g)].map(({ 1: index, 2: property, index: column }) => {
      const name = property ?? (names[Number(index)] as string);
      // Reading a property that is not there is no error in itself.
      return { name, place: places.at(at + 1, column), isGuarded: property !== undefined || guarded.has(name) };
    }),
  );
}

export function withInlineMap({ code, map }: Output): string {
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString("base64")}`;
}

export function supplementsFor(engine: EngineName, used: ReadonlySet<string>): Supplement[] {
  const isUsed = (names: ReadonlySet<string>) => (supplement: Supplement) =>
    supplement.globals.some((name) => names.has(name));
  const needs = SUPPLEMENTS[engine].filter(isUsed(used)).flatMap((supplement) => supplement.needs ?? []);
  return SUPPLEMENTS[engine].filter(isUsed(new Set([...used, ...needs])));
}

/** Why a global cannot be used on an engine, if it cannot. */
export function whyMissing(name: string, engine: EngineName): string | undefined {
  if (ON_NEITHER.includes(name)) {
    return `${name} does not exist in a component${name === "process" ? '; for settings, import { env } from "mik-sdk"' : ""}`;
  }
  if (engine !== "quickjs" || !ONLY_ON_STARLINGMONKEY.includes(name)) return undefined;
  const alternative = name === "fetch" ? ', or import { fetch } from "mik-sdk"' : "";
  return `${name} does not exist on QuickJS; use the default engine (leave out --engine quickjs)${alternative}`;
}
