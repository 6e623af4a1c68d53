import type { FlatRoute } from "../router/flatten.ts";
import type { SchemaUse } from "./components.ts";
import { typeName } from "./names.ts";

export interface RouteSchema extends SchemaUse {
  /** Where the schema stands in the route's spec. */
  part: string;
}

const INPUTS = { path: "Path", query: "Query", headers: "Headers", body: "Body", form: "Form" };

/** Every schema that describes a route. */
export function schemasOf(route: FlatRoute): RouteSchema[] {
  const { spec } = route;
  const name = typeName(route);
  const inputs = Object.entries(INPUTS).flatMap(([part, role]): RouteSchema[] => {
    const schema = spec[part as keyof typeof INPUTS];
    return !schema || "~query" in schema ? [] : [{ schema, side: "input", part, hint: name + role }];
  });
  const outputs = [
    { part: "returns", schema: spec.returns, hint: `${name}Response` },
    { part: "events", schema: spec.events, hint: `${name}Event` },
    ...Object.entries(spec.responses ?? {}).map(([status, schema]) => ({
      part: `responses[${status}]`,
      schema,
      hint: `${name}Response${status}`,
    })),
    { part: "errorFormat", schema: route.errorFormat?.schema, hint: "Error" },
  ];
  return inputs.concat(outputs.flatMap(({ schema, ...use }) => (schema ? { schema, side: "output", ...use } : [])));
}
