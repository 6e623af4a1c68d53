import { percentDecode } from "../core/url-encoded.ts";
import type { Segment } from "./pattern.ts";

/** A trie of path segments, so that a look-up's time depends on the path and not on the number of routes. */
export interface Tree<Value> {
  value?: Value;
  literals?: Map<string, Tree<Value>>;
  parameter?: Tree<Value>;
  remainder?: Tree<Value>;
}

/** The node for a pattern, made if it is new. */
export function nodeAt<Value>(root: Tree<Value>, segments: readonly Segment[]): Tree<Value> {
  let node = root;
  for (const { kind, text } of segments) {
    if (kind === "literal") {
      node.literals ??= new Map();
      if (!node.literals.has(text)) node.literals.set(text, {});
      node = node.literals.get(text) as Tree<Value>;
    } else {
      node[kind] ??= {};
      node = node[kind];
    }
  }
  return node;
}

/** The undecoded segments of a request's path from index 1 on, without the empty one after a trailing slash. */
export function splitPath(path: string): string[] {
  const pieces = path.split("/");
  if (pieces.length > 1 && pieces[pieces.length - 1] === "") pieces.pop();
  return pieces;
}

function literalChild<Value>(node: Tree<Value>, piece: string): Tree<Value> | undefined {
  const text = node.literals && percentDecode(piece);
  return text === undefined ? undefined : node.literals?.get(text);
}

/** Adds the value of each pattern that matches to `found`, best first: a literal, a parameter, a remainder. */
export function collectMatches<Value>(node: Tree<Value>, pieces: readonly string[], at: number, found: Value[]): void {
  const piece = pieces[at];
  if (piece === undefined) {
    if (node.value) found.push(node.value);
    return;
  }
  if (piece === "") return;
  const literal = literalChild(node, piece);
  if (literal) collectMatches(literal, pieces, at + 1, found);
  if (node.parameter) collectMatches(node.parameter, pieces, at + 1, found);
  if (node.remainder?.value) found.push(node.remainder.value);
}

/** The value of the most specific pattern that matches the start of the path. */
export function longestPrefix<Value>(node: Tree<Value>, pieces: readonly string[], at: number): Value | undefined {
  const piece = pieces[at];
  if (!piece) return node.value;
  const literal = literalChild(node, piece);
  return (
    (literal && longestPrefix(literal, pieces, at + 1)) ??
    (node.parameter && longestPrefix(node.parameter, pieces, at + 1)) ??
    node.value
  );
}
