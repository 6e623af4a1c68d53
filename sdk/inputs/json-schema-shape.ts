import type { Shape } from "./shape.ts";

interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  items?: JsonSchema | boolean;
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
    const options = Array.isArray(type)
      ? type.map((one) => ({ ...schema, type: one }))
      : (schema.anyOf ?? schema.oneOf);
    if (schema.enum || "const" in schema) return { kind: "literal", values: schema.enum ?? [schema.const] };
    if (options) return { kind: "union", options: options.map(shapeOf) };
    if (type === "integer") return { kind: "number" };
    if (type === "string" || type === "number" || type === "boolean" || type === "null") return { kind: type };
    if (type === "array")
      return { kind: "array", items: prefixItems?.map(shapeOf) ?? [], rest: restOf(schema.items ?? true) };
    if (type !== "object") return { kind: "unknown" };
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
      Object.assign(shape, describe(schema));
    }
    return shape;
  }

  return shapeOf(root);
}
