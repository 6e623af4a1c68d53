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

/** Whether the value is an object, which the router reads from text as JSON. */
export function isObjectValued(root: JsonSchema, components: Components): boolean {
  const { type, allOf = [], anyOf = [], oneOf = [] } = components.resolve(root);
  const options = [...allOf, ...anyOf, ...oneOf].filter((option) => option.type !== "null");
  return type === "object" || (options.length > 0 && options.every((option) => isObjectValued(option, components)));
}
