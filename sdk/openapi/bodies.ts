import { statusTitle } from "../core/status.ts";
import type { Schema } from "../inputs/standard-schema.ts";
import { isZod } from "../inputs/zod-shape.ts";
import type { FlatRoute } from "../router/flatten.ts";
import { type Components, componentReference } from "./components.ts";
import { fieldsOf, isObjectValued } from "./fields.ts";
import { type JsonSchema, mapSchema } from "./json-schema.ts";
import type { Content, Operation } from "./types.ts";

/** The file schemas in `root`, at any depth. */
function filesIn(root: JsonSchema, components: Components): JsonSchema[] {
  const files: JsonSchema[] = [];
  mapSchema({ allOf: components.closure(root) }, (schema) => {
    if (schema.format === "binary") files.push(schema);
    return schema;
  });
  return files;
}

/** The media types that a form's field is sent in, where they are not the default. */
function mediaTypesOf(schema: JsonSchema, components: Components): string {
  if (isObjectValued(schema, components)) return "application/json";
  const options = filesIn(schema, components).flatMap((file) => file.anyOf ?? [file]);
  return options.flatMap(({ contentMediaType }) => contentMediaType ?? []).join(", ");
}

function formContent(form: Schema, components: Components): Content {
  const schema = components.of(form, "input");
  const encodings = fieldsOf(schema, components)
    .map((field) => [field.name, { contentType: mediaTypesOf(field.schema, components) }] as const)
    .filter(([, { contentType }]) => contentType);
  const media = {
    schema: components.publish(schema),
    encoding: encodings.length > 0 ? Object.fromEntries(encodings) : undefined,
  };
  if (filesIn(schema, components).length > 0) return { "multipart/form-data": media };
  return { "application/x-www-form-urlencoded": media, "multipart/form-data": media };
}

export function requestBodyOf({ spec: { body, form } }: FlatRoute, components: Components): Operation["requestBody"] {
  if (form) return { required: true, content: formContent(form, components) };
  if (!body) return undefined;
  const schema = components.publish(components.of(body, "input"));
  return { required: !isZod(body) || body._zod.optin === undefined, content: { "application/json": { schema } } };
}

export function responsesOf({ method, spec }: FlatRoute, components: Components): Operation["responses"] {
  const { status = 200, returns } = spec;
  const content = (type: string, schema: JsonSchema): Content | undefined =>
    method === "HEAD" ? undefined : { [type]: { schema: components.publish(schema) } };
  const problem = content("application/problem+json", componentReference("ProblemDetails"));
  const schema = returns && components.of(returns, "output");
  const hasBody = schema && status !== 204 && JSON.stringify(schema.not) !== "{}";
  const title = statusTitle(status);
  return {
    [status]: {
      description: status === 200 || title === "Error" ? "Success" : title,
      content: hasBody ? content("application/json", schema) : undefined,
    },
    "4XX": { description: "Client Error", content: problem },
    "5XX": { description: "Server Error", content: problem },
  };
}
