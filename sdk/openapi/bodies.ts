import type { Schema } from "../inputs/standard-schema.ts";
import { isZod } from "../inputs/zod-shape.ts";
import type { FlatRoute } from "../router/flatten.ts";
import type { Components } from "./components.ts";
import { DEEP_OBJECT, fieldsOf, structureOf } from "./fields.ts";
import { type JsonSchema, mapSchema } from "./json-schema.ts";
import type { Content, Encoding, Operation } from "./types.ts";

const AS_JSON: Encoding = { contentType: "application/json" };

/** The file schemas in `root`, at any depth. */
function filesIn(root: JsonSchema, components: Components): JsonSchema[] {
  const files: JsonSchema[] = [];
  mapSchema({ allOf: components.closure(root) }, (schema) => {
    if (schema.format === "binary") files.push(schema);
    return schema;
  });
  return files;
}

/** How a field goes in a multipart form, where that is not the default. */
function partEncoding(schema: JsonSchema, components: Components): Encoding | undefined {
  const files = filesIn(schema, components);
  if (files.length === 0) return structureOf(schema, components) ? AS_JSON : undefined;
  if (structureOf(schema, components)) return DEEP_OBJECT;
  const types = files.flatMap((file) => file.anyOf ?? [file]).flatMap(({ contentMediaType }) => contentMediaType ?? []);
  return types.length > 0 ? { contentType: types.join(", ") } : undefined;
}

function pairEncoding(schema: JsonSchema, components: Components): Encoding | undefined {
  const structure = structureOf(schema, components);
  return structure && (structure === "object" ? DEEP_OBJECT : AS_JSON);
}

function formContent(form: Schema, components: Components): Content {
  const schema = components.of(form, "input");
  const media = (encodingOf: typeof partEncoding): Content[string] => {
    const encodings = fieldsOf(schema, components).flatMap(({ name, schema }) => {
      const encoding = encodingOf(schema, components);
      return encoding ? [[name, encoding]] : [];
    });
    return {
      schema: components.publish(schema),
      encoding: encodings.length > 0 ? Object.fromEntries(encodings) : undefined,
    };
  };
  const multipart = { "multipart/form-data": media(partEncoding) };
  if (filesIn(schema, components).length > 0) return multipart;
  return { "application/x-www-form-urlencoded": media(pairEncoding), ...multipart };
}

export function requestBodyOf({ spec: { body, form } }: FlatRoute, components: Components): Operation["requestBody"] {
  if (form) return { required: true, content: formContent(form, components) };
  if (!body) return undefined;
  const schema = components.publish(components.of(body, "input"));
  return { required: !isZod(body) || body._zod.optin === undefined, content: { "application/json": { schema } } };
}
