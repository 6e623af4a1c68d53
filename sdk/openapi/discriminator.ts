import type { JsonSchema } from "./json-schema.ts";

/** Names the property that tells a union of named schemas apart, which generators for typed languages need. */
export function withDiscriminator(schema: JsonSchema, resolve: (schema: JsonSchema) => JsonSchema): JsonSchema {
  const { oneOf = [] } = schema;
  if (schema.discriminator || oneOf.length < 2 || oneOf.some(({ $ref }) => $ref === undefined)) return schema;
  const options = oneOf.map(resolve);
  for (const propertyName of options[0]?.required ?? []) {
    const tags = options.map(
      ({ properties, required }) => required?.includes(propertyName) && properties?.[propertyName]?.const,
    );
    if (tags.some((tag) => typeof tag !== "string") || new Set(tags).size < tags.length) continue;
    const mapping = Object.fromEntries(oneOf.map(({ $ref }, index) => [tags[index], $ref]));
    return { ...schema, discriminator: { propertyName, mapping } };
  }
  return schema;
}
