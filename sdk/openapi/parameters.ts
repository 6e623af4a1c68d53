import type { Schema } from "../inputs/standard-schema.ts";
import { describeQuery, isResource } from "../query/openapi.ts";
import type { FlatRoute } from "../router/flatten.ts";
import type { Segment } from "../router/pattern.ts";
import type { Components } from "./components.ts";
import { DEEP_OBJECT, fieldsOf, type NamedField, structureOf } from "./fields.ts";
import type { Parameter } from "./types.ts";

function toParameter(
  { name, schema, required }: NamedField,
  place: Parameter["in"],
  components: Components,
): Parameter {
  const { description, deprecated } = components.resolve(schema);
  const { description: _description, deprecated: _deprecated, ...bare } = schema;
  const shown = { schema: components.publish(bare) };
  const structure = structureOf(schema, components);
  // OpenAPI defines brackets only for an object in the query.
  const isDeep = structure === "object" && place === "query";
  const value = isDeep ? { ...DEEP_OBJECT, ...shown } : structure ? { content: { "application/json": shown } } : shown;
  return { name, in: place, required, description, deprecated, ...value };
}

function declaredFields(schema: Schema | undefined, components: Components): NamedField[] {
  return schema ? fieldsOf(components.of(schema, "input"), components) : [];
}

function pathParameters(route: FlatRoute, template: readonly Segment[], components: Components): Parameter[] {
  const fields = declaredFields(route.spec.path, components);
  return route.segments.flatMap(({ kind, names }, index) =>
    names.map((own, at) => {
      const schema = fields.find(({ name }) => name === own)?.schema ?? { type: "string" };
      const name = template[index]?.names[at] as string;
      const parameter = toParameter({ name, schema, required: true }, "path", components);
      if (kind === "remainder") parameter.description ??= "The rest of the path, which may have several segments";
      return parameter;
    }),
  );
}

function queryParameters({ spec: { query } }: FlatRoute, components: Components): Parameter[] {
  if (!query) return [];
  if ("~query" in query) {
    const described = isResource(query) ? describeQuery(query) : [];
    return described.map(({ name, schema, ...rest }) => ({
      name,
      in: "query",
      ...rest,
      schema: components.publish(schema),
    }));
  }
  const named = declaredFields(query, components).map((field) => toParameter(field, "query", components));
  const { additionalProperties } = components.resolve(components.of(query, "input"));
  if (!additionalProperties) return named;
  const schema = components.publish({ type: "object", additionalProperties });
  const description = "Any other parameters, each under its own name";
  return [...named, { name: "*", in: "query", required: false, description, style: "form", explode: true, schema }];
}

/** `template` is the path as the document spells it, whose parameters may be named otherwise than the route's. */
export function parametersOf(route: FlatRoute, template: readonly Segment[], components: Components): Parameter[] {
  return [
    ...pathParameters(route, template, components),
    ...queryParameters(route, components),
    ...declaredFields(route.spec.headers, components).map((field) => toParameter(field, "header", components)),
  ];
}
