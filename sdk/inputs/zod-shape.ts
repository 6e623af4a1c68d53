// Reads Zod's definitions without importing Zod, so that a service with no schema carries none of it.
import { alternativesOf, type Field, type Shape } from "./shape.ts";
import type { Schema } from "./standard-schema.ts";

export type Side = "input" | "output";

export interface ZodLike extends Schema {
  _zod: { def: ZodDef; values?: Set<unknown>; optin?: string; optout?: string; innerType?: ZodLike };
}

interface ZodDef {
  type: string;
  shape?: Record<string, ZodLike>;
  items?: ZodLike[];
  options?: ZodLike[];
  innerType?: ZodLike;
  element?: ZodLike;
  catchall?: ZodLike;
  valueType?: ZodLike;
  rest?: ZodLike | null;
  left?: ZodLike;
  right?: ZodLike;
  in?: ZodLike;
  out?: ZodLike;
}

interface Registry {
  get(schema: ZodLike): { wireName?: unknown } | undefined;
}

export function isZod(schema: Schema): schema is ZodLike {
  return "_zod" in schema;
}

/** The schema that a wrapper such as `optional` or a pipe stands for. */
function unwrap(schema: ZodLike, side: Side): ZodLike | undefined {
  const { def } = schema._zod;
  if (def.type === "lazy") return schema._zod.innerType;
  if (def.type !== "pipe") return def.innerType;
  // A transform says nothing of its values, so the other end of the pipe is the best guide to them.
  const [near, far] = side === "input" ? [def.in, def.out] : [def.out, def.in];
  return near?._zod.def.type === "transform" ? far : near;
}

/** The `wireName` in a property's metadata, wherever among its wrappers it was put. */
export function wireNameOf(schema: ZodLike): string | undefined {
  const name = (globalThis as { __zod_globalRegistry?: Registry }).__zod_globalRegistry?.get(schema)?.wireName;
  if (typeof name === "string") return name;
  const inner = unwrap(schema, "input");
  return inner && wireNameOf(inner);
}

function intersect(left: Shape, right: Shape): Shape {
  if (left.kind === "union" || right.kind === "union") {
    const options = alternativesOf(left).flatMap((one) => alternativesOf(right).map((other) => intersect(one, other)));
    return { kind: "union", options };
  }
  if (!left.fields || !right.fields) return left.kind === "unknown" ? right : left;
  const fields = new Map(left.fields.map((field) => [field.key, field]));
  for (const field of right.fields) {
    const twin = fields.get(field.key);
    fields.set(
      field.key,
      twin && twin.shape !== field.shape ? { ...field, shape: intersect(twin.shape, field.shape) } : field,
    );
  }
  return { kind: "object", fields: [...fields.values()], rest: left.rest ?? right.rest };
}

export function zodShape(root: ZodLike, side: Side): Shape {
  const known = new Map<ZodLike, Shape>();

  function fieldOf([key, schema]: [string, ZodLike]): Field {
    const optional = (side === "input" ? schema._zod.optin : schema._zod.optout) !== undefined;
    return { key, wireName: wireNameOf(schema) ?? key, optional, shape: shapeOf(schema) };
  }

  function describe({ _zod: { def, values } }: ZodLike): Shape {
    switch (def.type) {
      case "string":
      case "number":
      case "bigint":
      case "boolean":
      case "date":
      case "file":
      case "null":
        return { kind: def.type };
      case "template_literal":
        return { kind: "string" };
      case "undefined":
      case "void":
      case "never":
        return { kind: "null" };
      case "enum":
      case "literal":
        return { kind: "literal", values: [...(values ?? [])] };
      case "array":
        return { kind: "array", rest: shapeOf(def.element as ZodLike) };
      case "tuple":
        return { kind: "array", items: (def.items ?? []).map(shapeOf), rest: def.rest ? shapeOf(def.rest) : undefined };
      case "record":
        return { kind: "object", fields: [], rest: shapeOf(def.valueType as ZodLike) };
      case "object": {
        const strict = def.catchall?._zod.def.type === "never";
        const rest = def.catchall && !strict ? shapeOf(def.catchall) : undefined;
        return { kind: "object", fields: Object.entries(def.shape ?? {}).map(fieldOf), rest, strict };
      }
      case "union":
        return { kind: "union", options: (def.options ?? []).map(shapeOf) };
      case "intersection":
        return intersect(shapeOf(def.left as ZodLike), shapeOf(def.right as ZodLike));
      default:
        return { kind: "unknown" };
    }
  }

  function shapeOf(schema: ZodLike): Shape {
    const inner = unwrap(schema, side);
    if (inner) return shapeOf(inner);
    let shape = known.get(schema);
    if (!shape) {
      shape = { kind: "unknown" };
      known.set(schema, shape);
      Object.assign(shape, describe(schema), { schema });
    }
    return shape;
  }

  return shapeOf(root);
}
