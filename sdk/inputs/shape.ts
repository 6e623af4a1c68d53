import type { Schema } from "./standard-schema.ts";

export type ShapeKind =
  "unknown" | "string" | "number" | "bigint" | "boolean" | "date" | "file" | "literal" | "array" | "object" | "union";

/**
 * What a schema's values look like, whichever library it is from. It tells how to convert text, which fields to
 * rename and which to leave out; checking stays with the schema. A recursive schema gives a shape with cycles.
 */
export interface Shape {
  kind: ShapeKind;
  /** Of a `literal`. `null` is one. */
  values?: readonly unknown[];
  /** The declared properties of an `object`. */
  fields?: Field[];
  /** The leading items of a tuple. */
  items?: Shape[];
  /** An `array`'s other items or an `object`'s other properties, if it has any. */
  rest?: Shape | undefined;
  /** An `object` refuses undeclared properties. */
  strict?: boolean;
  /** The `array` or `object` is how a `Set` or a `Map` travels. A map that is an array has pairs as its items. */
  collection?: "set" | "map";
  /** The keys of a map that travels as an `object`. */
  key?: Shape;
  /** Of a `union`. */
  options?: Shape[];
  /** The schema of each option, which may check more than the option's own `schema`. */
  optionSchemas?: (Schema | undefined)[];
  /** Whether a `string` may be empty. It may if this is absent. */
  takesEmpty?: () => boolean;
  /** The spelling that a `string` with a date and time must have. */
  dateTime?: RegExp | undefined;
  /** An `unknown` input goes to the app's function first, whose result has this shape. */
  preprocessed?: Shape;
  /** An `unknown` that does not allow everything: the SDK cannot see what it allows. */
  opaque?: boolean;
  /** What an `opaque` output was before its transform. */
  untransformed?: Shape;
  /** The schema itself, where the library has one for each part. */
  schema?: Schema;
}

export interface Field {
  key: string;
  /** The name in requests and responses. */
  wireName: string;
  optional: boolean;
  /** The app's own function decides what an empty text means. */
  keepsBlank?: boolean;
  shape: Shape;
}

export const UNKNOWN: Shape = { kind: "unknown" };
export const NULL: Shape = { kind: "literal", values: [null] };

/** Makes a function that computes once for each object. */
export function memoize<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key);
      known.set(key, value);
    }
    return value;
  };
}

/** `shape` and every shape inside it, once each. */
export function allShapes(shape: Shape): Shape[] {
  const seen = new Set([shape]);
  for (const { fields = [], items = [], options = [], rest, preprocessed } of seen) {
    for (const part of [...fields.map((field) => field.shape), ...items, ...options, rest, preprocessed]) {
      if (part) seen.add(part);
    }
  }
  return [...seen];
}

/** An alternative of a union, and the schema that tells whether a value is one. */
export interface Choice {
  shape: Shape;
  schema: Schema | undefined;
}

function listChoices(shape: Shape, schema: Schema | undefined, seen: Set<Shape>): Choice[] {
  if (!shape.options) return [{ shape, schema: schema ?? shape.schema }];
  if (seen.has(shape)) return [];
  seen.add(shape);
  return shape.options.flatMap((option, index) => listChoices(option, shape.optionSchemas?.[index] ?? schema, seen));
}

/** A union's options in their order, flattened, or the shape itself. */
export const choicesOf: (shape: Shape) => Choice[] = /* @__PURE__ */ memoize((shape) =>
  listChoices(shape, undefined, new Set()),
);

export function alternativesOf(shape: Shape): Shape[] {
  return listChoices(shape, undefined, new Set()).map((choice) => choice.shape);
}

/** The shape of the values that have both shapes. */
export function intersect(left: Shape, right: Shape): Shape {
  if (left === right) return left;
  if (left.options || right.options) {
    const options = alternativesOf(left).flatMap((one) => alternativesOf(right).map((other) => intersect(one, other)));
    return { kind: "union", options };
  }
  if (left.kind === "array" && left.rest && right.rest) return { ...left, rest: intersect(left.rest, right.rest) };
  if (!left.fields || !right.fields) return left.kind === "unknown" || right.kind === "literal" ? right : left;
  const fields = new Map(left.fields.map((field) => [field.key, field]));
  for (const field of right.fields) {
    const twin = fields.get(field.key);
    const both = twin && { optional: twin.optional && field.optional, shape: intersect(twin.shape, field.shape) };
    fields.set(field.key, { ...field, ...both });
  }
  return { kind: "object", fields: [...fields.values()], rest: left.rest ?? right.rest };
}

/** Whether no literal field of `value` rules out this alternative of a union. */
export function matchesTags(value: object, { fields = [] }: Shape, name: "key" | "wireName"): boolean {
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as Field;
    const given = field.shape.values && (value as Record<string, unknown>)[field[name]];
    if (given === undefined || given === null) continue;
    if (!field.shape.values?.some((tag) => tag === given || (typeof tag === "bigint" && `${tag}` === given))) {
      return false;
    }
  }
  return true;
}

/** Whether `value` has every field that the shape requires. */
export function isComplete(value: unknown, { fields }: Shape): boolean {
  return fields?.every(({ key, optional }) => optional || key in Object(value)) ?? true;
}

/** Sets a property, also one named `__proto__`. */
export function setOwn(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}
