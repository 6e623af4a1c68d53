// Zod writes the JSON Schema. This corrects it to what the router reads and sends.
import * as z from "zod";
import { stringify } from "../core/json.ts";
import { projector } from "../inputs/project.ts";
import { partsOf } from "../inputs/zod-internals.ts";
import { isTextKey, type Side, wireNameOf, type ZodLike, zodShape } from "../inputs/zod-shape.ts";
import type { JsonSchema } from "./json-schema.ts";

type ZodSchema = z.core.$ZodTypes;

/** Formats that say all that Zod's long pattern for them does. */
const STANDARD_FORMATS = /^(?:date|date-time|duration|email|ipv4|ipv6|uuid)$/;
/** Zod's names for checks whose pattern says it all. */
const PATTERN_FORMATS = /^(?:starts_with|ends_with|includes|lowercase|uppercase)$/;

function toWire(value: unknown): unknown {
  return JSON.parse(stringify(value instanceof Set ? [...value] : value));
}

/** The list or object that a `Set` or a `Map` travels as, with its bounds. */
function toTravelling(schema: ZodLike): ZodLike {
  const { type, keyType, valueType, checks = [] } = schema._zod.def;
  const [key, item] = [keyType, valueType] as unknown as [z.ZodType, z.ZodType];
  const isObject = type === "map" && isTextKey(zodShape(keyType as ZodLike, "input"));
  const unit = isObject ? "Properties" : "Items";
  const bounds = checks.map(({ _zod }) => {
    const { size, minimum = size, maximum = size } = _zod.def as Record<string, number | undefined>;
    return JSON.parse(stringify({ [`min${unit}`]: minimum, [`max${unit}`]: maximum }));
  });
  const textKey = keyType?._zod.values || keyType?._zod.def.type === "string" ? (key as z.ZodString) : z.string();
  const travelling = isObject ? z.partialRecord(textKey, item) : z.array(type === "set" ? item : z.tuple([key, item]));
  const meta = Object.assign(type === "set" ? { uniqueItems: true } : {}, ...bounds);
  z.globalRegistry.add(travelling, meta);
  return travelling as unknown as ZodLike;
}

function describeUnrepresentable({ _zod: { def } }: ZodSchema): JsonSchema {
  switch (def.type) {
    case "bigint":
      return { type: "string", format: (def as { format?: string }).format, pattern: "^-?\\d+$" };
    case "date":
      return { type: "string", format: "date-time" };
    case "literal": {
      const values = def.values.filter((value) => value !== undefined).map(toWire);
      if (values.length === 0) return { not: {} };
      return { type: values.every((value) => typeof value === "string") ? "string" : undefined, enum: values };
    }
    case "default":
      return { default: toWire(def.defaultValue) };
    case "undefined":
    case "void":
      return { not: {} };
    default:
      return {};
  }
}

function correctObject(def: z.core.$ZodObjectDef, json: JsonSchema): void {
  // An open object lets a later release add a field, and serves requests and responses alike.
  if (!def.catchall) delete json.additionalProperties;
  if (json.$ref !== undefined) {
    delete json.properties;
    delete json.required;
  }
  const wireName = (key: string): string => (def.shape[key] && wireNameOf(def.shape[key] as unknown as ZodLike)) ?? key;
  json.properties &&= Object.fromEntries(Object.entries(json.properties).map(([key, value]) => [wireName(key), value]));
  json.required &&= json.required.map(wireName);
}

/** A record with a fixed set of keys is an object, as generators need it to be. */
function correctRecord({ keyType }: z.core.$ZodRecordDef, json: JsonSchema): void {
  const { values } = keyType._zod;
  const { additionalProperties: item } = json;
  if (!values || typeof item !== "object") return;
  json.properties = Object.fromEntries([...values].map((key) => [String(key), item]));
  delete json.propertyNames;
  json.additionalProperties = false;
}

function correctString(schema: ZodSchema, json: JsonSchema): void {
  const checks = [schema, ...(schema._zod.def.checks ?? [])].map(
    ({ _zod }) => _zod.def as { format?: string; pattern?: RegExp },
  );
  const check = checks.find(({ pattern }) => pattern && pattern.source === json.pattern);
  const isStock = check?.format !== "regex" && STANDARD_FORMATS.test(`${json.format}`);
  // JSON Schema has no flags, so without its `i` a pattern would refuse good values.
  if (check && (isStock || check.pattern?.ignoreCase)) delete json.pattern;
  // The regular expressions of many other languages have no `\0`.
  if (typeof json.pattern === "string")
    json.pattern = json.pattern.replace(/\\(?:0\d?|.)/g, (escaped) => (escaped === "\\0" ? "\\x00" : escaped));
  if (PATTERN_FORMATS.test(`${json.format}`)) delete json.format;
}

function correctDefault(schema: z.core.$ZodDefault, json: JsonSchema): void {
  if (!("default" in json) || "default" in (z.globalRegistry.get(schema) ?? {})) return;
  const value = schema._zod.def.defaultValue;
  // A generated id or the present time is no default to publish, and would make every build differ.
  if (stringify(value) !== stringify(json.default)) delete json.default;
  else if (typeof value === "object") json.default = toWire(projector(schema)(value));
}

function correct(schema: ZodSchema, json: JsonSchema): void {
  const { def } = schema._zod;
  if (def.type === "object") correctObject(def, json);
  if (def.type === "record" && json.$ref === undefined) correctRecord(def, json);
  if (def.type === "catch" && json.default !== undefined) json.default = toWire(json.default);
  if (def.type === "string") correctString(schema, json);
  if (def.type === "default") correctDefault(schema as z.core.$ZodDefault, json);
  // OpenAPI's `readOnly` means "never in a request", which a frozen value does not.
  if (def.type === "readonly" && !z.globalRegistry.get(schema)?.readOnly) delete json.readOnly;
  if (def.type === "file") delete json.contentEncoding;
  if (json.minimum === Number.MIN_SAFE_INTEGER) delete json.minimum;
  if (json.maximum === Number.MAX_SAFE_INTEGER) delete json.maximum;
  for (const key of Object.keys(z.globalRegistry.get(schema) ?? {})) {
    if (/^(?:examples?|default|x[-_].*)$/.test(key) && json[key] !== undefined) json[key] = toWire(json[key]);
  }
}

/** Has Zod describe each set and map in `schemas` as what it travels as, until the function that this returns is called. */
function describeCollections(schemas: readonly ZodLike[]): () => void {
  const undo: (() => void)[] = [];
  for (const schema of partsOf(schemas)) {
    if (schema._zod.def.type !== "set" && schema._zod.def.type !== "map") continue;
    const internals = (schema as unknown as ZodSchema)._zod;
    const original = internals.processJSONSchema;
    const travelling = toTravelling(schema) as unknown as ZodSchema;
    internals.processJSONSchema = (context, _json, parameters) => {
      z.core.processSchema(travelling, context, parameters);
      Object.assign(context.seen.get(schema as unknown as ZodSchema) ?? {}, { ref: travelling });
    };
    undo.push(() => Object.assign(internals, { processJSONSchema: original }));
  }
  return () => {
    for (const restore of undo) restore();
  };
}

/** Converts the schemas together, so that what they share is defined once. */
export function fromZod(
  schemas: readonly ZodLike[],
  side: Side,
): { roots: JsonSchema[]; $defs: Record<string, JsonSchema> } {
  const restore = describeCollections(schemas);
  try {
    return convert(schemas, side);
  } finally {
    restore();
  }
}

function convert(schemas: readonly ZodLike[], side: Side): ReturnType<typeof fromZod> {
  let hasPaused = false;
  const { prefixItems = [], $defs = {} } = z.toJSONSchema(z.tuple(schemas as unknown as [z.ZodType]), {
    io: side,
    unrepresentable: ({ zodSchema }) => describeUnrepresentable(zodSchema as ZodSchema) as z.core.JSONSchema.BaseSchema,
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === "default" && !hasPaused) {
        // Lets the clock move on, so that a default made from it shows itself.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        hasPaused = true;
      }
      correct(zodSchema, jsonSchema as JsonSchema);
    },
  }) as JsonSchema;
  return { roots: prefixItems, $defs };
}
