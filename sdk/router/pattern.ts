import { percentDecode } from "../core/url-encoded.ts";

export interface Segment {
  kind: "literal" | "parameter" | "remainder";
  /** The decoded literal, or the parameter's name. */
  text: string;
}

/** Reads a declared path. The root is an empty list. */
export function parsePattern(path: string): Segment[] {
  const fail = (cause: string): never => {
    throw new TypeError(`The path ${JSON.stringify(path)} ${cause}`);
  };
  if (path !== "" && !path.startsWith("/")) fail("must start with /");
  const pieces = (path.endsWith("/") ? path.slice(0, -1) : path).split("/").slice(1);
  const names = new Set<string>();
  return pieces.map((piece, index): Segment => {
    const [, star, name] = /^\{(\*?)([A-Za-z_][\w-]*)\}$/.exec(piece) ?? [];
    if (name === undefined) {
      if (piece === "") fail("has an empty segment");
      if (/^[:*]/.test(piece)) fail(`has ${piece}; write a parameter as {name} and the remainder as {*name}`);
      if (/[{}?#]/.test(piece)) fail(`has ${piece}; a segment is plain text, {name} or {*name}`);
      return { kind: "literal", text: percentDecode(piece) ?? piece };
    }
    if (names.has(name)) fail(`has the parameter ${name} twice`);
    if (star && index < pieces.length - 1) fail(`continues after {*${name}}`);
    names.add(name);
    return { kind: star ? "remainder" : "parameter", text: name };
  });
}

/** Equal for two patterns exactly when they match the same requests. */
export function patternKey(segments: readonly Segment[]): string {
  return JSON.stringify(segments.map(({ kind, text }) => (kind === "literal" ? text : [kind])));
}

export function joinPaths(prefix: string, path: string): string {
  return (prefix.replace(/\/$/, "") + path).replace(/\/$/, "") || "/";
}
