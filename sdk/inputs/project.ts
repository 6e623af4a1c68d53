import { alternativesOf, type Field, type Shape, setOwn } from "./shape.ts";
import { shapeOf } from "./shape-of.ts";
import type { Schema } from "./standard-schema.ts";
import { candidatesFor } from "./wire-names.ts";
import { isZod } from "./zod-shape.ts";

function mismatch(field: string): never {
  throw new TypeError(`The response does not match the route's \`returns\`${field && ` at ${field}`}`);
}

function accepts(schema: Schema | undefined, value: unknown): boolean {
  const result = schema?.["~standard"].validate(value);
  return result !== undefined && !(result instanceof Promise) && !result.issues;
}

/** The alternative of a union that an object or array is. */
function chooseOption(value: object, shape: Shape): Shape | undefined {
  const candidates = candidatesFor(value, shape, "key");
  if (candidates.length === 0) return alternativesOf(shape).find(({ kind }) => kind === "unknown");
  if (candidates.length === 1) return candidates[0];
  const complete = candidates.filter(({ fields = [] }) =>
    fields.every((field) => field.optional || field.key in value),
  );
  return complete.find((option) => accepts(option.schema, value)) ?? complete[0];
}

function projectObject(value: Record<string, unknown>, { fields = [], rest }: Shape): Record<string, unknown> {
  const result: Record<string, unknown> = {};
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as Field;
    const item = value[field.key];
    if (item === undefined) continue;
    setOwn(result, field.wireName, typeof item === "object" ? project(item, field.shape, field.key) : item);
  }
  if (!rest) return result;
  for (const key of Object.keys(value)) {
    if (!fields.some((field) => field.key === key)) setOwn(result, key, project(value[key], rest, key));
  }
  return result;
}

function project(value: unknown, shape: Shape, field: string): unknown {
  if (typeof value !== "object" || value === null || shape.kind === "unknown") return value;
  if (shape.kind === "object" && !Array.isArray(value)) return projectObject(value as Record<string, unknown>, shape);
  if (shape.kind === "array" && Array.isArray(value)) {
    const { items, rest } = shape;
    const declared = rest ? value : value.slice(0, items?.length);
    return declared.map((item, index) => project(item, (items?.[index] ?? rest) as Shape, field));
  }
  // A `Date`, or a decimal class, is written as text.
  const written = (value as { toJSON?: () => unknown }).toJSON?.() ?? value;
  if (typeof written !== "object") return written;
  return project(value, (shape.kind === "union" && chooseOption(value, shape)) || mismatch(field), field);
}

/** Makes a function that copies a handler's value with only the declared fields, under their wire names. */
export function projector(schema: Schema): (value: unknown) => unknown {
  const shape = shapeOf(schema, "output");
  if (shape.kind !== "unknown" || isZod(schema)) return (value) => project(value, shape, "");
  // All that is known of this schema is how to run it, and running it drops the fields that it does not keep.
  return (value) => {
    const result = schema["~standard"].validate(value);
    if (result instanceof Promise) throw new TypeError("A `returns` schema cannot be asynchronous");
    return result.issues ? mismatch("") : result.value;
  };
}
