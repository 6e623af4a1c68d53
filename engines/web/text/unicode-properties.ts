// `\p{…}` for StarlingMonkey, which has no such tables. The build turns literals that have it into calls of `RegExp`,
// and takes the ranges of the properties that the bundle names from Node.
import { define } from "../define.ts";
import { leftOut, unsupported } from "../report.ts";
import { memoize } from "./table.ts";

/** For each property, the distances between the code points at which it turns on and off. `null` if it is of strings. */
export type PropertyRanges = Record<string, string | null>;

const END = 0x110000;

function toClassBody(distances: string, isNegated: boolean): string {
  let at = 0;
  const edges = distances.split(",").map((distance) => (at += Number.parseInt(distance, 36)));
  const bounds = isNegated ? [0, ...edges, END] : edges;
  let body = "";
  for (let index = 0; index < bounds.length; index += 2) {
    const [start, end] = bounds.slice(index, index + 2) as [number, number];
    if (start < end) body += `\\u{${start.toString(16)}}-\\u{${(end - 1).toString(16)}}`;
  }
  return body;
}

function expand(source: string, flags: string, properties: PropertyRanges): string {
  let depth = 0;
  return source.replace(/\\([pP])\{([\w=]+)\}|\\[\s\S]|[[\]]/g, (token, letter, name) => {
    const nests = flags.includes("v");
    if (token === "[") depth = nests ? depth + 1 : 1;
    if (token === "]") depth = Math.max(depth - 1, 0);
    if (!letter) return token;
    if (!Object.hasOwn(properties, name)) leftOut(`The Unicode property ${name}`, `\\p{${name}}`);
    const body = toClassBody(properties[name] ?? unsupported(`On StarlingMonkey, ${token}`), letter === "P");
    return depth > 0 && !nests ? body : `[${body}]`;
  });
}

/** As in a literal, where only a class may hold a bare slash. */
function escapeSlashes(source: string): string {
  return source.replace(/\\[\s\S]|\[(?:\\[\s\S]|[^\]\\])*\]|\//g, (token) => (token === "/" ? "\\/" : token));
}

export function installUnicodeProperties(properties: PropertyRanges): void {
  const Native = RegExp;
  // A literal in a function is now made on each call.
  const compile = memoize(64, (key) => {
    const [flags, source] = [key.slice(0, key.indexOf("/")), key.slice(key.indexOf("/") + 1)];
    return new Native(expand(source, flags, properties), flags);
  });

  function construct(_: unknown, values: unknown[], newTarget: object): RegExp {
    const target = (newTarget === Wrapped ? Native : newTarget) as RegExpConstructor;
    const [pattern, givenFlags] = values;
    const source = pattern instanceof Native ? pattern.source : pattern;
    const flags = `${givenFlags ?? (pattern instanceof Native ? pattern.flags : "")}`;
    if (typeof source !== "string" || !/[uv]/.test(flags) || !/\\[pP]\{/.test(source)) {
      return Reflect.construct(Native, values, target);
    }
    const regExp = Reflect.construct(Native, [compile(`${flags}/${source}`)], target);
    // Error messages and JSON Schemas show the source.
    return Object.defineProperty(regExp, "source", { value: escapeSlashes(source) });
  }

  const Wrapped: RegExpConstructor = new Proxy<RegExpConstructor>(Native, {
    construct,
    apply: (_, __, values) =>
      values[0] instanceof Native && values[1] === undefined ? values[0] : construct(_, values, Wrapped),
  });
  define(Native.prototype, { constructor: Wrapped });
  define(globalThis, { RegExp: Wrapped });
}
