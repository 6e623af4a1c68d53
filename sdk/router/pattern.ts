import { percentDecode } from "../core/url-encoded.ts";

export interface Segment {
  /** A template mixes parameters with text, as `{id}:archive` does. */
  kind: "literal" | "parameter" | "remainder" | "template";
  /** The decoded literal, the parameter's name, or the template as declared. */
  text: string;
  /** The parameters in the segment. */
  names: string[];
  /** The text before, between and after those parameters, as a URL spells it. */
  around: string[];
}

const PARAMETER = /\{(\*?[A-Za-z_][\w-]*)\}/;

/** Escapes what a path segment cannot hold. */
export function escapeSegment(text: string): string {
  return text.toWellFormed().replace(/[^\w.~!$&'()*+,;=:@-]+/g, encodeURIComponent);
}

/** Reads a declared path. The root is an empty list. */
export function parsePattern(path: string): Segment[] {
  const fail = (cause: string): never => {
    throw new TypeError(`The path ${JSON.stringify(path)} ${cause}`);
  };
  if (path !== "" && !path.startsWith("/")) fail("must start with /");
  const pieces = (path.endsWith("/") ? path.slice(0, -1) : path).split("/").slice(1);
  const seen = new Set<string>();
  return pieces.map((piece, index): Segment => {
    if (piece === "") fail("has an empty segment");
    if (/^[:*]/.test(piece)) fail(`has ${piece}; write a parameter as {name} and the remainder as {*name}`);
    const parts = piece.split(PARAMETER);
    const texts = parts.filter((_part, at) => at % 2 === 0).map((text) => percentDecode(text) ?? text);
    const names = parts.filter((_part, at) => at % 2 === 1).map((name) => name.replace("*", ""));
    const isWhole = parts.length === 3 && texts.join("") === "";
    if (parts.some((part, at) => (at % 2 ? !isWhole && part[0] === "*" : /[{}?#]/.test(part)))) {
      fail(`has ${piece}; a segment is text with any {name} in it, or {*name} alone`);
    }
    if (texts.slice(1, -1).includes("")) fail(`has ${piece}; two parameters need text between them`);
    for (const name of names) {
      if (seen.has(name)) fail(`has the parameter ${name} twice`);
      seen.add(name);
    }
    const around = texts.map(escapeSegment);
    if (names.length === 0) return { kind: "literal", text: texts[0] as string, names, around };
    if (!isWhole) return { kind: "template", text: piece, names, around };
    if (piece[1] === "*" && index < pieces.length - 1) fail(`continues after ${piece}`);
    return { kind: piece[1] === "*" ? "remainder" : "parameter", text: names[0] as string, names, around };
  });
}

/** The undecoded value of each parameter of a template, if `piece` matches it. Earlier ones take all that they can. */
export function matchTemplate(around: readonly string[], piece: string): string[] | undefined {
  const [first, last] = [around[0] as string, around[around.length - 1] as string];
  if (!piece.startsWith(first) || !piece.endsWith(last)) return undefined;
  let rest = piece.slice(first.length, piece.length - last.length);
  const values: string[] = [];
  for (let index = around.length - 2; index > 0; index--) {
    const separator = around[index] as string;
    const at = rest.lastIndexOf(separator, rest.length - separator.length - 1);
    if (at < 1) return undefined;
    values.unshift(rest.slice(at + separator.length));
    rest = rest.slice(0, at);
  }
  return rest ? [rest, ...values] : undefined;
}

/** The undecoded parameters of a path that matches `segments`. `pieces` are its segments from index 1 on. */
export function rawParameters(segments: readonly Segment[], pieces: readonly string[]): Record<string, string> {
  const path: Record<string, string> = {};
  for (let index = 0; index < segments.length; index++) {
    const { kind, text, names, around } = segments[index] as Segment;
    if (kind === "literal") continue;
    const piece = pieces[index + 1] as string;
    if (kind !== "template") path[text] = kind === "parameter" ? piece : pieces.slice(index + 1).join("/");
    else for (const [at, value] of matchTemplate(around, piece)?.entries() ?? []) path[names[at] as string] = value;
  }
  return path;
}

/** Equal for two patterns exactly when they match the same requests. */
export function patternKey(segments: readonly Segment[]): string {
  return JSON.stringify(segments.map(({ kind, around }) => [kind, around]));
}

export function joinPaths(prefix: string, path: string): string {
  return (prefix.replace(/\/$/, "") + path).replace(/\/$/, "") || "/";
}
