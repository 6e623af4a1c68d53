// From JSON Schema 2020-12 to what each version of OpenAPI allows.
import { filterKeywords, type JsonSchema, mapSchema } from "./json-schema.ts";

/** The versions of OpenAPI that a document can be written in. */
export type OpenApiVersion = "3.0" | "3.1";

const COMMON_KEYWORDS = `$ref type format title description default example deprecated readOnly writeOnly enum
  multipleOf minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength pattern items minItems maxItems
  uniqueItems properties required additionalProperties minProperties maxProperties allOf anyOf oneOf not discriminator
  externalDocs xml`;
const NEWER_KEYWORDS = `const examples prefixItems contains minContains maxContains patternProperties propertyNames
  dependentRequired dependentSchemas if then else unevaluatedItems unevaluatedProperties contentEncoding
  contentMediaType $comment`;

/** In 3.0 `nullable` has effect only beside `type`, so this is the one way to say "null" next to a reference. */
const ONLY_NULL: JsonSchema = { type: "object", nullable: true, enum: [null] };

function anyOf(options: JsonSchema[]): JsonSchema {
  const distinct = [...new Map(options.map((option) => [JSON.stringify(option), option])).values()];
  return distinct.length === 1 ? (distinct[0] as JsonSchema) : { anyOf: distinct };
}

function nullable(schema: JsonSchema): JsonSchema {
  return { ...schema, nullable: true, enum: schema.enum && [...new Set([...schema.enum, null])] };
}

function lowerTypes(schema: JsonSchema): JsonSchema {
  const { type, ...untyped } = schema;
  if (type === "null") return Object.keys(untyped).length === 0 ? ONLY_NULL : { ...untyped, ...ONLY_NULL };
  if (!Array.isArray(type)) return type === "array" ? { ...schema, items: schema.items ?? {} } : schema;
  const options = type.map((one) => lowerTypes({ type: one }));
  return schema.anyOf ? { ...untyped, allOf: [{ anyOf: options }] } : { ...untyped, anyOf: options };
}

/** Writes "this or null" with `nullable` where 3.0 can. */
function lowerNullUnion(schema: JsonSchema): JsonSchema {
  const { anyOf: options, ...rest } = schema;
  const others = options?.filter((option) => !isOnlyNull(option)) ?? [];
  const [only] = others;
  const isPlain = only?.type !== undefined && !only.allOf && !only.anyOf && !only.oneOf;
  return options?.length === 2 && others.length === 1 && isPlain ? nullable({ ...only, ...rest }) : schema;
}

function isOnlyNull(schema: JsonSchema): boolean {
  return schema.enum?.length === 1 && schema.enum[0] === null;
}

function lowerKeywords(source: JsonSchema): JsonSchema {
  const schema = { ...source };
  if ("const" in schema) schema.enum = [schema.const];
  if (Array.isArray(schema.examples)) schema.example ??= schema.examples[0];
  if (schema.contentEncoding === "base64") schema.format = "byte";
  for (const [exclusive, inclusive] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ] as const) {
    if (typeof schema[exclusive] !== "number") continue;
    schema[inclusive] = schema[exclusive];
    schema[exclusive] = true;
  }
  if (schema.items === false) schema.maxItems ??= schema.prefixItems?.length ?? 0;
  if (typeof schema.items === "boolean") schema.items = schema.items ? {} : undefined;
  if (schema.prefixItems?.length)
    schema.items = anyOf([...schema.prefixItems, ...(schema.items ? [schema.items as JsonSchema] : [])]);
  if (schema.patternProperties) {
    const others = schema.additionalProperties;
    const patterned = Object.values(schema.patternProperties);
    schema.additionalProperties = others === false ? anyOf(patterned) : true;
  }
  return schema;
}

/** 3.0 ignores whatever stands beside a `$ref`. */
function isolateReference(schema: JsonSchema): JsonSchema {
  const { $ref, ...rest } = schema;
  if ($ref === undefined || Object.keys(rest).length === 0) return schema;
  return { ...rest, allOf: [{ $ref }, ...(rest.allOf ?? [])] };
}

/** A union says nothing if an option allows anything, as a file's media types do in 3.0. */
function withoutOpenUnion(schema: JsonSchema): JsonSchema {
  return schema.anyOf?.some((option) => Object.keys(option).length === 0) ? { ...schema, anyOf: undefined } : schema;
}

/** `x_example` is taken for `x-example`, since it needs no quotes in source. */
function withExtensions(schema: JsonSchema): JsonSchema {
  const rename = (keyword: string): string => (keyword.startsWith("x_") ? keyword.replaceAll("_", "-") : keyword);
  return Object.fromEntries(Object.entries(schema).map(([keyword, value]) => [rename(keyword), value]));
}

/** Metadata that is no keyword of the version, and no `x-*` extension, is left out. */
export function toDialect(root: JsonSchema, version: OpenApiVersion): JsonSchema {
  const keywords = new Set(`${COMMON_KEYWORDS} ${version === "3.0" ? "nullable" : NEWER_KEYWORDS}`.split(/\s+/));
  const known = (schema: JsonSchema): JsonSchema =>
    filterKeywords(
      withExtensions(withoutOpenUnion(schema)),
      (keyword) => keywords.has(keyword) || keyword.startsWith("x-"),
    );
  if (version === "3.1") return mapSchema(root, known);
  return mapSchema(root, (schema) => isolateReference(known(lowerNullUnion(lowerTypes(lowerKeywords(schema))))));
}
