import { percentDecode } from "../core/url-encoded.ts";
import { matchTemplate, type Segment } from "./pattern.ts";

/** A trie of path segments, so that a look-up's time depends on the path and not on the number of routes. */
export interface Tree<Value> {
  value?: Value;
  literals?: Map<string, Tree<Value>>;
  /** The one with the most text comes first. */
  templates?: Template<Value>[];
  parameter?: Tree<Value>;
  remainder?: Tree<Value>;
}

interface Template<Value> extends Tree<Value> {
  around: string[];
}

function templateNode<Value>(node: Tree<Value>, around: string[]): Tree<Value> {
  const key = (template: { around: string[] }): string => template.around.join("/");
  node.templates ??= [];
  const known = node.templates.find((template) => key(template) === key({ around }));
  if (known) return known;
  const added: Template<Value> = { around };
  node.templates.push(added);
  node.templates.sort((one, other) => key(other).length - key(one).length || (key(one) < key(other) ? -1 : 1));
  return added;
}

function matchingTemplates<Value>(node: Tree<Value>, piece: string): Tree<Value>[] {
  return node.templates?.filter(({ around }) => matchTemplate(around, piece)) ?? [];
}

/** The node for a pattern, made if it is new. */
export function nodeAt<Value>(root: Tree<Value>, segments: readonly Segment[]): Tree<Value> {
  let node = root;
  for (const { kind, text, around } of segments) {
    if (kind === "literal") {
      node.literals ??= new Map();
      if (!node.literals.has(text)) node.literals.set(text, {});
      node = node.literals.get(text) as Tree<Value>;
    } else if (kind === "template") {
      node = templateNode(node, around);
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

/** Adds the value of each pattern that matches to `found`, best first: literal, template, parameter, remainder. */
export function collectMatches<Value>(node: Tree<Value>, pieces: readonly string[], at: number, found: Value[]): void {
  const piece = pieces[at];
  if (piece === undefined) {
    if (node.value) found.push(node.value);
    return;
  }
  if (piece === "") return;
  const literal = literalChild(node, piece);
  if (literal) collectMatches(literal, pieces, at + 1, found);
  if (node.templates) for (const child of matchingTemplates(node, piece)) collectMatches(child, pieces, at + 1, found);
  if (node.parameter) collectMatches(node.parameter, pieces, at + 1, found);
  if (node.remainder?.value) found.push(node.remainder.value);
}

/** The value of the most specific pattern that matches the start of the path. */
export function longestPrefix<Value>(node: Tree<Value>, pieces: readonly string[], at: number): Value | undefined {
  const piece = pieces[at];
  if (!piece) return node.value;
  for (const child of [literalChild(node, piece), ...matchingTemplates(node, piece), node.parameter]) {
    const value = child && longestPrefix(child, pieces, at + 1);
    if (value !== undefined) return value;
  }
  return node.value;
}
