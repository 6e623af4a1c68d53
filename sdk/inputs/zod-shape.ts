import { alternativesOf, type Field, intersect, NULL, type Shape } from "./shape.ts";
import { checksOf, isPreprocess, isRefinement, type Payload, type ZodLike } from "./zod-internals.ts";

export { isZod, type ZodLike } from "./zod-internals.ts";

export type Side = "input" | "output";

interface Registry {
  get(schema: ZodLike): { wireName?: unknown } | undefined;
}

/** The `wireName` in a property's metadata, wherever among its wrappers it was put. */
export function wireNameOf(schema: ZodLike): string | undefined {
  const name = (globalThis as { __zod_globalRegistry?: Registry }).__zod_globalRegistry?.get(schema)?.wireName;
  if (typeof name === "string") return name;
  const { def } = schema._zod;
  const inner =
    def.type === "lazy" ? schema._zod.innerType : isPreprocess(schema) ? def.out : (def.in ?? def.innerType);
  return inner && wireNameOf(inner);
}

function describeString(schema: ZodLike): Shape {
  const checks = checksOf(schema).filter((check) => !isRefinement(check));
  return {
    kind: "string",
    dateTime: checks.find(({ _zod }) => _zod.def.format === "datetime")?._zod.def.pattern,
    takesEmpty() {
      const payload: Payload = { value: "", issues: [] };
      for (const { _zod } of checks) _zod.check?.(payload);
      return payload.issues.length === 0;
    },
  };
}

/** Whether a map with these keys can travel as a JSON object. Any other travels as a list of pairs. */
export function isTextKey(key: Shape): boolean {
  return alternativesOf(key).every(({ kind }) => kind !== "object" && kind !== "array" && kind !== "unknown");
}

export function zodShape(root: ZodLike, side: Side): Shape {
  const known = new Map<ZodLike, Shape>();

  function fieldOf([key, schema]: [string, ZodLike]): Field {
    const optional = (side === "input" ? schema._zod.optin : schema._zod.optout) !== undefined;
    const wireName = wireNameOf(schema) ?? key;
    return { key, wireName, optional, keepsBlank: isPreprocess(schema), shape: shapeOf(schema) };
  }

  function describe(schema: ZodLike): Shape {
    const { def, values } = schema._zod;
    switch (def.type) {
      case "number":
      case "bigint":
      case "boolean":
      case "date":
      case "file":
        return { kind: def.type };
      case "string":
        return describeString(schema);
      case "template_literal":
        return { kind: "string", takesEmpty: () => !("issues" in schema["~standard"].validate("")) };
      case "null":
      case "undefined":
      case "void":
      case "never":
      case "enum":
      case "literal":
        return { kind: "literal", values: [...(values ?? [])] };
      case "nullable":
        return { kind: "union", options: [shapeOf(def.innerType), NULL] };
      case "array":
        return { kind: "array", rest: shapeOf(def.element) };
      case "set":
        return { kind: "array", rest: shapeOf(def.valueType), collection: "set" };
      case "tuple":
        return { kind: "array", items: (def.items ?? []).map(shapeOf), rest: def.rest ? shapeOf(def.rest) : undefined };
      case "record":
        return { kind: "object", fields: [], rest: shapeOf(def.valueType) };
      case "map": {
        const [key, rest] = [shapeOf(def.keyType), shapeOf(def.valueType)];
        if (isTextKey(key)) return { kind: "object", fields: [], key, rest, collection: "map" };
        return { kind: "array", rest: { kind: "array", items: [key, rest] }, collection: "map" };
      }
      case "object": {
        const strict = def.catchall?._zod.def.type === "never";
        const rest = def.catchall && !strict ? shapeOf(def.catchall) : undefined;
        return { kind: "object", fields: Object.entries(def.shape ?? {}).map(fieldOf), rest, strict };
      }
      case "union":
        return { kind: "union", options: (def.options ?? []).map(shapeOf), optionSchemas: def.options };
      case "intersection":
        return intersect(shapeOf(def.left), shapeOf(def.right));
      case "pipe":
        if (side === "input") return { kind: "unknown", preprocessed: shapeOf(def.out) };
        return { kind: "unknown", opaque: true, untransformed: shapeOf(def.in) };
      default:
        return { kind: "unknown", opaque: def.type !== "unknown" && def.type !== "any" };
    }
  }

  /** The schema that a wrapper such as `optional` or a pipe stands for. */
  function unwrap({ _zod: { def, innerType } }: ZodLike): ZodLike | undefined {
    if (def.type === "lazy") return innerType;
    if (def.type !== "pipe") return def.type === "nullable" ? undefined : def.innerType;
    const end = side === "input" ? def.in : def.out;
    return end?._zod.def.type === "transform" ? undefined : end;
  }

  function shapeOf(part: ZodLike | undefined): Shape {
    const schema = part as ZodLike;
    const inner = unwrap(schema);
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
