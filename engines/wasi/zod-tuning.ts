// Bundled only into a component whose app uses Zod.
import * as z from "zod";
import type { SchemaOptimizer } from "../../sdk/inputs/inputs.ts";
import { alternativesOf, type Shape } from "../../sdk/inputs/shape.ts";
import type { Schema } from "../../sdk/inputs/standard-schema.ts";
import { isZod, zodShape } from "../../sdk/inputs/zod-shape.ts";
import { WARM_UP_ROUNDS } from "./warm-up-requests.ts";

const SAMPLE_DEPTH = 4;
/** The callbacks of Zod's own `trim`, `toLowerCase` and `toUpperCase`. Whoever wrote such a one, it has no effects. */
const CHANGES_ONLY_TEXT = /^(\w+)=>\1\.(?:trim|toLowerCase|toUpperCase)\(\)$/;
const FORMAT_SAMPLES: Record<string, string> = {
  email: "ada@example.com",
  uuid: "550e8400-e29b-41d4-a716-446655440000",
  guid: "550e8400-e29b-41d4-a716-446655440000",
  datetime: "2025-01-16T10:30:00Z",
  date: "2025-01-16",
  url: "https://example.com/",
};

/** Everything that makes up a schema's definition: checks, patterns, nested schemas and callbacks. */
function partsOf(schema: Schema): Set<unknown> {
  const parts = new Set<unknown>([schema]);
  for (const part of parts) {
    if (typeof part !== "object" || part === null) continue;
    const definition = (part as { _zod?: { def: object } })._zod?.def ?? part;
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(definition))) {
      // A default is behind a getter that may call the user's code, and a sample never needs one.
      if (key === "shape") parts.add((definition as { shape: unknown }).shape);
      else if (key !== "when") parts.add(value);
    }
  }
  return parts;
}

function sampleOf(shape: Shape, depth: number): unknown {
  const { kind, fields = [], rest, values, schema } = alternativesOf(shape)[0] ?? shape;
  const { format, minLength, minValue } = (schema ?? {}) as { format?: string; minLength?: number; minValue?: number };
  if (kind === "string") return FORMAT_SAMPLES[format ?? ""] ?? "a".repeat(Math.min(minLength || 1, 100));
  if (kind === "number") return Math.max(minValue ?? 1, 1);
  if (kind === "array") return rest && depth > 0 ? [sampleOf(rest, depth - 1)] : [];
  if (kind !== "object" || depth === 0) return kind === "boolean" || (values?.[0] ?? null);
  return Object.fromEntries(fields.map((field) => [field.key, sampleOf(field.shape, depth - 1)]));
}

const compiled = new WeakMap<Schema, Schema>();

/** Compiles a schema, and runs it on a sample unless that would call a user's refinement or transform. */
export const optimizeZod: SchemaOptimizer = (schema) => {
  if (!isZod(schema)) return schema;
  const known = compiled.get(schema);
  if (known) return known;
  const fast: Schema = z.compile(schema as unknown as z.ZodType);
  compiled.set(schema, fast);
  const parts = [...partsOf(schema)];
  // A pattern is compiled once for text that fits Latin-1 and once for text that does not.
  for (const part of parts) if (part instanceof RegExp) for (const text of ["a", "€"]) text.search(part);
  if (!parts.some((part) => typeof part === "function" && !CHANGES_ONLY_TEXT.test(`${part}`))) {
    const sample = sampleOf(zodShape(schema, "input"), SAMPLE_DEPTH);
    for (let round = 0; round < WARM_UP_ROUNDS; round++) fast["~standard"].validate(sample);
  }
  return fast;
};

export function sampleSchemas(): Record<"path" | "query" | "body", Schema> {
  return {
    path: z.object({ id: z.number() }),
    query: z.object({ id: z.number(), text: z.string(), flag: z.boolean().optional() }),
    body: z.object({ id: z.number(), text: z.string(), list: z.array(z.object({ text: z.string() })) }),
  };
}
