/** A JSON Schema 2020-12, or OpenAPI 3.0's dialect of it. */
export interface JsonSchema {
  $ref?: string;
  $defs?: Record<string, JsonSchema>;
  type?: string | string[];
  description?: string;
  deprecated?: boolean;
  enum?: unknown[];
  properties?: Record<string, JsonSchema>;
  patternProperties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  items?: JsonSchema | boolean;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  [keyword: string]: unknown;
}

const HOLDS_ONE = /^(?:items|additionalProperties|propertyNames|contains|not|if|then|else|unevaluated\w+)$/;
const HOLDS_LIST = /^(?:allOf|anyOf|oneOf|prefixItems)$/;
const HOLDS_MAP = /^(?:properties|patternProperties|dependentSchemas)$/;

export function mapValues<From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

/** A copy with `change` applied to every schema in it, innermost first. Defaults and examples are data, and stay. */
export function mapSchema(schema: JsonSchema, change: (schema: JsonSchema) => JsonSchema): JsonSchema {
  const visit = (inner: JsonSchema): JsonSchema => (typeof inner === "object" ? mapSchema(inner, change) : inner);
  const entries = Object.entries(schema).map(([keyword, value]) => {
    if (HOLDS_ONE.test(keyword)) return [keyword, visit(value as JsonSchema)];
    if (HOLDS_LIST.test(keyword)) return [keyword, (value as JsonSchema[]).map(visit)];
    return [keyword, HOLDS_MAP.test(keyword) ? mapValues(value as Record<string, JsonSchema>, visit) : value];
  });
  return change(Object.fromEntries(entries));
}

export function referencesIn(schema: JsonSchema): string[] {
  const references: string[] = [];
  mapSchema(schema, (inner) => {
    if (inner.$ref !== undefined) references.push(inner.$ref);
    return inner;
  });
  return references;
}

/** A copy with only the keywords that `keep` takes. */
export function filterKeywords(schema: JsonSchema, keep: (keyword: string) => boolean): JsonSchema {
  return Object.fromEntries(Object.entries(schema).filter(([keyword, value]) => value !== undefined && keep(keyword)));
}
