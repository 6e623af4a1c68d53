import { profileJson, scanJson, stringifyPlain } from "#host";
import { findJsonFault, MAX_JSON_DEPTH } from "./json-check.ts";
import { ValidationProblem } from "./problem.ts";

/** `JSON.stringify`, with each `bigint` written as a string of its digits. */
export function stringify(value: unknown): string {
  try {
    return stringifyPlain?.(value) ?? JSON.stringify(value) ?? "null";
  } catch (error) {
    // A replacer is several times slower, so only a value that needs one gets it.
    if (!(error instanceof TypeError)) throw error;
    return JSON.stringify(value, (_key, item) => (typeof item === "bigint" ? item.toString() : item));
  }
}

/** A route's `returns`, where that is a page of objects. */
export interface DeclaredPage {
  project(value: unknown): unknown;
  /** The fields of a row, in their order. None is renamed. */
  rowKeys: readonly string[];
}

/** Gives the JSON of a value that holds some of it as text already, or `undefined` to have it written as usual. */
export type JsonWriter = (value: unknown, returns?: DeclaredPage) => string | undefined;

export const WRITE_JSON: unique symbol = /* @__PURE__ */ Symbol();

export const ownJson: JsonWriter = (value, returns) =>
  (value as { [WRITE_JSON]?: JsonWriter } | null)?.[WRITE_JSON]?.(value, returns);

/** Whether parsed items nest too deeply or hold a number that may have lost digits. */
function areSuspect(items: unknown[], depthLeft: number): boolean {
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (typeof item === "number") {
      if (item > 9007199254740991 || item < -9007199254740991) return true;
    } else if (typeof item === "object" && item !== null) {
      if (depthLeft === 0 || areSuspect(Array.isArray(item) ? item : Object.values(item), depthLeft - 1)) return true;
    }
  }
  return false;
}

function refuseFault(text: string): void {
  const fault = findJsonFault(text);
  if (fault) throw new ValidationProblem(`Invalid JSON: ${fault.message}`, [fault]);
}

/** The slow, exact check runs only when a quick one finds cause. */
export function parseJson(text: string): unknown {
  // An engine whose parser recurses has to look before it parses.
  if (profileJson?.(text, MAX_JSON_DEPTH)) refuseFault(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    refuseFault(text);
    throw error;
  }
  const mayBeSuspect = !profileJson && (scanJson?.(text, MAX_JSON_DEPTH) ?? true);
  if (mayBeSuspect && areSuspect([value], MAX_JSON_DEPTH)) refuseFault(text);
  return value;
}

/** The type of `json`. */
export interface Json {
  /** Throws a 400 problem that says where for bad syntax, too much nesting, or a number that would lose digits. */
  parse(text: string): unknown;
  /** Writes each `bigint` as a string of its digits. */
  stringify(value: unknown): string;
}

/** JSON as the SDK reads a request's body and writes a response's. */
export const json: Json = { parse: parseJson, stringify };
