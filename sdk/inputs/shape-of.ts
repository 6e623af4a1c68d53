import { jsonSchemaShape } from "./json-schema-shape.ts";
import type { Shape } from "./shape.ts";
import type { Schema } from "./standard-schema.ts";
import { isZod, type Side, zodShape } from "./zod-shape.ts";

type JsonSchemaConverter = Record<Side, (options: { target: string }) => object>;

/** Zod is read directly, and other libraries through Standard JSON Schema if they offer it. */
export function shapeOf(schema: Schema, side: Side): Shape {
  if (isZod(schema)) return zodShape(schema, side);
  try {
    const converter = (schema["~standard"] as { jsonSchema?: JsonSchemaConverter }).jsonSchema;
    if (converter) return jsonSchemaShape(converter[side]({ target: "draft-2020-12" }));
  } catch {
    // Some schemas have no JSON Schema form.
  }
  return { kind: "unknown", opaque: true };
}
