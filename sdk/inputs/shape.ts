import type { Schema } from "./standard-schema.ts";

export type ShapeKind =
  | "unknown"
  | "string"
  | "number"
  | "bigint"
  | "boolean"
  | "date"
  | "file"
  | "null"
  | "literal"
  | "array"
  | "object"
  | "union";

/**
 * What a schema's values look like, whichever library it is from. It tells how to convert text, which fields to
 * rename and which to leave out; checking stays with the schema. A recursive schema gives a shape with cycles.
 */
export interface Shape {
  kind: ShapeKind;
  /** Of a `literal`. */
  values?: readonly unknown[];
  /** The declared properties of an `object`. */
  fields?: Field[];
  /** The leading items of a tuple. */
  items?: Shape[];
  /** An `array`'s other items or an `object`'s other properties, if it has any. */
  rest?: Shape | undefined;
  /** An `object` refuses undeclared properties. */
  strict?: boolean;
  /** Of a `union`. */
  options?: Shape[];
  /** The schema itself, where the library has one for each part. */
  schema?: Schema;
}

export interface Field {
  key: string;
  /** The name in requests and responses. */
  wireName: string;
  optional: boolean;
  shape: Shape;
}

/** The shapes directly inside `shape`. */
function partsOf(shape: Shape): Shape[] {
  const parts = [...(shape.fields ?? []).map((field) => field.shape), ...(shape.items ?? []), ...(shape.options ?? [])];
  return shape.rest ? [...parts, shape.rest] : parts;
}

/** `shape` and every shape inside it, once each. */
export function allShapes(shape: Shape): Shape[] {
  const seen = new Set([shape]);
  for (const current of seen) for (const part of partsOf(current)) seen.add(part);
  return [...seen];
}

/** The alternatives that a value may take: a union's options, flattened, or the shape itself. */
export function alternativesOf(shape: Shape): Shape[] {
  const seen = new Set([shape]);
  for (const current of seen) for (const option of current.options ?? []) seen.add(option);
  return [...seen].filter((current) => current.kind !== "union");
}

/** Sets a property, also one named `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
