import { clip, type FieldError, MAX_FIELD_ERRORS } from "../core/problem.ts";
import type { Schema } from "./standard-schema.ts";

/** How one part of a request spells its values. */
export interface Format {
  /** Undoes the part's escaping, or gives `undefined` if it is broken. */
  decode?: ((text: string) => string | undefined) | undefined;
  /** Splits the text of a list into its items. */
  splitList?: ((text: string) => string[]) | undefined;
  /** A checkbox may come before the hidden field that stands in for it. */
  isForm?: boolean;
  /** The value has been through a preprocessor: it has property names, and its strings may still be a client's text. */
  preprocessed?: "json" | "text";
  /** The value goes to a preprocessor, so only its names change. */
  keepsValues?: boolean;
  /** Whether an alternative of a union takes the value. */
  accepts(schema: Schema, value: unknown): boolean;
}

/** The state of converting one part of a request. */
export interface Reading {
  format: Format;
  /** Where the conversion is, in the client's names. */
  path: (string | number)[];
  /** Wrong whatever the schema says. */
  errors: FieldError[];
  /** These replace the schema's message for the same field, if it has one. */
  hints: FieldError[];
  /** How many values could not be converted. */
  misses: number;
  /** What each union with several fitting alternatives made of each value. */
  choices?: Map<unknown, Map<object, Outcome>>;
}

export interface Outcome {
  value: unknown;
  reading: Reading;
}

export function startReading(format: Format, path: Reading["path"] = []): Reading {
  return { format, path, errors: [], hints: [], misses: 0 };
}

const MAX_STEP_LENGTH = 100;

export function fieldName(path: readonly PropertyKey[]): string {
  return path.map((step) => clip(String(step), MAX_STEP_LENGTH)).join(".");
}

function note(list: FieldError[], reading: Reading, message: string | undefined): void {
  reading.misses++;
  if (message && list.length <= MAX_FIELD_ERRORS) list.push({ field: fieldName(reading.path), message });
}

/** Notes that the present value is refused, and gives something to stand in its place. */
export function refuse(reading: Reading, message: string): null {
  note(reading.errors, reading, message);
  return null;
}

/** Notes that `value` could not be converted, and gives it back for the schema to judge. */
export function miss(reading: Reading, value: unknown, hint?: string): unknown {
  note(reading.hints, reading, hint);
  return value;
}
