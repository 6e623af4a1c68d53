import { intersect, NULL, type Shape } from "./shape.ts";
import type { Schema } from "./standard-schema.ts";

interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  format?: string;
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  items?: JsonSchema | boolean;
}

/** Whether a scalar meets the keywords that most often tell the alternatives of a union apart. */
function isWithin(value: unknown, schema: JsonSchema): boolean {
  const {
    type,
    format,
    pattern,
    minLength = 0,
    maxLength = Infinity,
    minimum = -Infinity,
    maximum = Infinity,
  } = schema;
  if (typeof value === "number") return value >= minimum && value <= maximum && (type !== "integer" || value % 1 === 0);
  if (typeof value !== "string") return true;
  if (value.length < minLength || value.length > maxLength) return false;
  return pattern
    ? new RegExp(pattern).test(value)
    : !format || (format === "uuid" ? value.length === 36 : value !== "");
}

function toSchema(json: JsonSchema): Schema {
  const validate = (value: unknown) => (isWithin(value, json) ? { value } : { issues: [] });
  return { "~standard": { version: 1, vendor: "mik-sdk", validate } };
}

/** The shape that a JSON Schema (2020-12) describes. */
export function jsonSchemaShape(root: JsonSchema): Shape {
  const known = new Map<JsonSchema, Shape>();

  function resolve(reference: string): JsonSchema {
    const steps = reference.split("/").slice(1);
    return steps.reduce<object>((at, step) => (at as Record<string, object>)[decodeURIComponent(step)] ?? {}, root);
  }

  function restOf(schema: JsonSchema | boolean | undefined): Shape | undefined {
    return schema ? shapeOf(schema === true ? {} : schema) : undefined;
  }

  function describe(schema: JsonSchema): Shape {
    const { type, properties, required = [], prefixItems } = schema;
    const { allOf, ...own } = schema;
    if (allOf) return allOf.map(shapeOf).reduce(intersect, describe(own));
    const options = Array.isArray(type)
      ? type.map((one) => ({ ...schema, type: one }))
      : (schema.anyOf ?? schema.oneOf);
    if (schema.enum || "const" in schema) return { kind: "literal", values: schema.enum ?? [schema.const] };
    if (options) return { kind: "union", options: options.map(shapeOf) };
    if (type === "integer") return { kind: "number" };
    if (type === "null") return NULL;
    if (type === "string") return { kind: type, takesEmpty: () => isWithin("", schema) };
    if (type === "number" || type === "boolean") return { kind: type };
    if (type === "array")
      return { kind: "array", items: prefixItems?.map(shapeOf) ?? [], rest: restOf(schema.items ?? true) };
    if (type !== "object" && !properties) return { kind: "unknown" };
    const fields = Object.entries(properties ?? {}).map(([key, property]) => ({
      key,
      wireName: key,
      optional: !required.includes(key),
      shape: shapeOf(property),
    }));
    const others = schema.additionalProperties;
    return { kind: "object", fields, rest: restOf(others ?? !properties), strict: others === false };
  }

  function shapeOf(schema: JsonSchema): Shape {
    if (schema.$ref) return shapeOf(resolve(schema.$ref));
    let shape = known.get(schema);
    if (!shape) {
      shape = { kind: "unknown" };
      known.set(schema, shape);
      Object.assign(shape, describe(schema), { schema: toSchema(schema) });
    }
    return shape;
  }

  return shapeOf(root);
}
