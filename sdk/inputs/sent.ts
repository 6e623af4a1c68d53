// The names of a query or form, taken apart one level at a time as the schema asks for it.
import type { FormValue } from "../core/form.ts";
import { choicesOf, type Shape } from "./shape.ts";

/** What is left of a name, such as `[city]` or `.city` of an address, and the values sent under it. */
export type Entry = readonly [suffix: string, values: readonly FormValue[]];

/** A name that ends in this has JSON as its value, as axios writes it. */
export const JSON_SUFFIX = "{}";

export const MAX_NAME_DEPTH = 10;

/** All that a client sent as text for one value, before a shape gives it a meaning. */
export class Sent {
  declare readonly entries: readonly Entry[];
  /** The values, if they all came under the bare name. */
  declare readonly values: readonly FormValue[] | undefined;
  declare private parts: Map<string, Sent> | undefined;

  constructor(entries: readonly Entry[]) {
    this.entries = entries;
    this.values = entries.length === 1 && entries[0]?.[0] === "" ? entries[0][1] : undefined;
  }

  /** What was sent for each property or index of `shape`, or `undefined` if a name is not that of a part. */
  split(shape: Shape): Map<string, Sent> | undefined {
    const groups = new Map<string, Entry[]>();
    for (const [suffix, values] of this.entries) {
      const step = firstStep(suffix, shape);
      if (!step) return undefined;
      const group = groups.get(step[0]) ?? [];
      group.push([step[1], values]);
      groups.set(step[0], group);
    }
    // The alternatives of a union get the same objects, so that what is known about each can be kept.
    this.parts ??= new Map();
    const parts = new Map<string, Sent>();
    for (const [name, entries] of groups) {
      const key = `${entries.length} ${name}`;
      const part = this.parts.get(key) ?? new Sent(entries);
      this.parts.set(key, part);
      parts.set(name, part);
    }
    return parts;
  }
}

export function sentAs(...values: FormValue[]): Sent {
  return new Sent([["", values]]);
}

/** Whether values of this shape are declared to have parts. */
export function hasParts(shape: Shape | undefined): boolean {
  const choices = shape ? choicesOf(shape) : [];
  return choices.some(({ shape }) => shape.kind === "object" || shape.kind === "array" || hasParts(shape.preprocessed));
}

function cutAt(name: string, at: number): [step: string, suffix: string] {
  return at > 0 ? [name.slice(0, at), name.slice(at)] : [name, ""];
}

function firstStep(suffix: string, { kind, fields = [], rest }: Shape): [step: string, suffix: string] | undefined {
  if (suffix[0] === "[") {
    const close = suffix.indexOf("]");
    const step = suffix.slice(1, close);
    return close < 0 || step.includes("[") ? undefined : [step, suffix.slice(close + 1)];
  }
  if (suffix[0] !== ".") return undefined;
  // A declared name may itself have dots or brackets, as `hub.mode` does, so the longest one wins.
  const name = suffix.slice(1);
  let length = 0;
  for (const { wireName, shape } of fields) {
    if (wireName.length <= length || !name.startsWith(wireName)) continue;
    const next = name[wireName.length];
    const goesOn = next === "[" || (next === "." && hasParts(shape)) || name === wireName + JSON_SUFFIX;
    if (next === undefined || goesOn) length = wireName.length;
  }
  if (length > 0) return cutAt(name, length);
  const holdsObjects = rest && choicesOf(rest).some(({ shape }) => shape.kind === "object");
  if (kind === "array" || holdsObjects) return cutAt(name, name.search(/[.[]|\{\}$/));
  if (hasParts(rest)) return cutAt(name, name.search(/\[|\.\d+(?![^.[])|\{\}$/));
  return cutAt(name, kind === "unknown" ? name.search(/\[|\{\}$/) : name.search(/\{\}$/));
}
