// Parameters and forms are named values, so their schemas are taken apart by property.
import type { Components } from "./components.ts";
import type { JsonSchema } from "./json-schema.ts";

export interface NamedField {
  name: string;
  schema: JsonSchema;
  required: boolean;
}

function merge(groups: NamedField[][], keyword: "allOf" | "anyOf"): NamedField[] {
  const fields = groups.flat();
  return [...new Set(fields.map(({ name }) => name))].map((name) => {
    const twins = fields.filter((field) => field.name === name);
    const schemas = [...new Map(twins.map(({ schema }) => [JSON.stringify(schema), schema])).values()];
    const requiredBy = twins.filter(({ required }) => required).length;
    return {
      name,
      schema: schemas.length === 1 ? (schemas[0] as JsonSchema) : { [keyword]: schemas },
      required: keyword === "allOf" ? requiredBy > 0 : requiredBy === groups.length,
    };
  });
}

/** The properties of an object, an intersection or a union of objects. */
export function fieldsOf(root: JsonSchema, components: Components): NamedField[] {
  const { properties = {}, required = [], allOf = [], anyOf = [], oneOf = [] } = components.resolve(root);
  const own = Object.entries(properties).map(([name, schema]) => ({ name, schema, required: required.includes(name) }));
  const inner = (schema: JsonSchema): NamedField[] => fieldsOf(schema, components);
  return merge([own, ...allOf.map(inner), merge([...anyOf, ...oneOf].map(inner), "anyOf")], "allOf");
}

export const DEEP_OBJECT = { style: "deepObject", explode: true };

function typedOptions(root: JsonSchema, components: Components): JsonSchema[] {
  const schema = components.resolve(root);
  const options = [...(schema.allOf ?? []), ...(schema.anyOf ?? []), ...(schema.oneOf ?? [])];
  if (schema.type !== undefined || options.length === 0) return schema.type === "null" ? [] : [schema];
  return options.flatMap((option) => typedOptions(option, components));
}

/** Whether the value is an object, a list with objects or lists in it, or something that plain text can spell. */
export function structureOf(root: JsonSchema, components: Components): "object" | "nested list" | undefined {
  const options = typedOptions(root, components);
  if (options.length > 0 && options.every(({ type }) => type === "object")) return "object";
  const inner = options.flatMap(({ prefixItems = [], items }) =>
    typeof items === "object" ? [...prefixItems, items] : prefixItems,
  );
  const isNested = inner
    .flatMap((item) => typedOptions(item, components))
    .some(({ type }) => type === "object" || type === "array");
  return isNested && options.every(({ type }) => type === "array" || type === "object") ? "nested list" : undefined;
}
