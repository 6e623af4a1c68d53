import { isTextOperator } from "../sql/condition.ts";
import { fieldNames } from "./admit.ts";
import type { Field } from "./field.ts";
import type { ReservedName, ScalarType } from "./field-options.ts";
import type { Meaning, Model } from "./model.ts";
import type { Resource } from "./resource.ts";
import { delimiterOf, spellingsFor, takesList } from "./syntax.ts";
import type { TypedRules } from "./value-types.ts";

type JsonSchema = Record<string, unknown>;

/** An OpenAPI parameter, less its `in: "query"`. */
export interface QueryParameter {
  name: string;
  description?: string;
  required: boolean;
  schema: JsonSchema;
  style?: "form" | "deepObject";
  explode?: boolean;
}

export function isResource(value: unknown): value is Resource {
  return typeof value === "object" && value !== null && "~model" in value;
}

const typeSchemas: Record<ScalarType, JsonSchema> = {
  string: { type: "string" },
  enum: { type: "string" },
  uuid: { type: "string", format: "uuid" },
  bool: { type: "boolean" },
  smallint: { type: "integer", minimum: -32_768, maximum: 32_767 },
  int: { type: "integer", format: "int32" },
  bigint: { type: "string", format: "int64", pattern: "^-?[0-9]+$" },
  real: { type: "number", format: "float" },
  float: { type: "number", format: "double" },
  decimal: { type: "string", format: "decimal", pattern: "^-?[0-9]+(\\.[0-9]+)?$" },
  date: { type: "string", format: "date" },
  timestamp: { type: "string", format: "date-time" },
};

/** The constraints of the field's own schema, where it can state them. */
function ownSchema({ schema }: TypedRules): JsonSchema {
  const standard = schema?.["~standard"] as { jsonSchema?: { input(options: object): JsonSchema } } | undefined;
  try {
    const { $schema: _, ...constraints } = standard?.jsonSchema?.input({ target: "draft-2020-12" }) ?? {};
    return constraints;
  } catch {
    // JSON Schema has no word for some types, such as bigint. The field's type then says all that can be said.
    return {};
  }
}

function valueSchema(rules: TypedRules): JsonSchema {
  const schema: JsonSchema = { ...typeSchemas[rules.scalar], ...ownSchema(rules) };
  if (rules.values) schema.enum = rules.values;
  const [least, most] =
    rules.scalar === "string" ? ["minLength", "maxLength"] : schema.type === "string" ? [] : ["minimum", "maximum"];
  if (least && rules.min !== undefined) schema[least] = Number(rules.min);
  if (most && rules.max !== undefined) schema[most] = Number(rules.max);
  return schema;
}

function operandSchema({ op }: Meaning, field: Field, model: Model): JsonSchema {
  if (op === "$is") return { type: "string", enum: field.scalar === "bool" ? ["null", "true", "false"] : ["null"] };
  if (isTextOperator(op)) return { type: "string" };
  if (!takesList(op)) return valueSchema(field);
  return {
    type: "string",
    description: `${op === "$between" ? "Two values" : "Values"} separated by \`${delimiterOf(model, field.name)}\``,
  };
}

const code = (words: readonly string[]): string => words.map((word) => `\`${word}\``).join(", ");
const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");

const typeName = ({ scalar, values, many, shape }: Field): string =>
  shape === "json" ? "json" : (values?.join(" | ") ?? scalar) + (many ? ", several" : "");

function fieldParameters(field: Field, model: Model): QueryParameter[] {
  const { name, description, required = false } = field;
  const { syntax } = model;
  const spellings = spellingsFor(model, name);
  const operands = spellings.map(
    (spelling) => [spelling, operandSchema(syntax.operators[spelling] as Meaning, field, model)] as const,
  );
  const text = (usage: string): QueryParameter[] => [
    {
      name,
      description: sentences(description, usage, `Type: ${typeName(field)}. Operators: ${code(spellings)}.`),
      required,
      schema: { type: "string" },
    },
  ];
  switch (syntax.name) {
    case "brackets":
    case "uri2sql":
      return [
        {
          name,
          description: sentences(description, `Written \`${name}[operator]=value\`, or \`${name}=value\`.`),
          required,
          schema: { type: "object", properties: Object.fromEntries(operands), additionalProperties: false },
          style: "deepObject",
          explode: true,
        },
      ];
    case "suffixed":
      // Any one of these parameters meets the requirement, so none of them is required.
      return [
        {
          name,
          description: sentences(description, `Filters by ${name}.`, required && "A filter on it is required."),
          required: false,
          schema: operandSchema({ op: field.defaultOperator }, field, model),
        },
        ...operands.map(([spelling, schema]) => ({ name: `${name}:${spelling}`, required: false, schema })),
      ];
    case "prefixed":
      return text("Written `value` or `operator:value`.");
    case "postgrest":
      return text("Written `operator.value` or `not.operator.value`.");
    default:
      return text(`Written \`${name}\`, an operator and a value; \`|\` and parentheses combine conditions.`);
  }
}

const filterExamples: Record<string, string> = {
  expression: '`a gte 1 and (b in "x,y" or c eq true)`',
  segments: "`a/DIV/b/GT/0.5/AND/c/ISNOTNULL`",
  mongo: '`{"a": {"$gte": 1}}`',
};

function reservedParameter(role: ReservedName, model: Model): Omit<QueryParameter, "name"> | undefined {
  const { syntax, delimiter, minLimit, maxLimit, defaultLimit } = model;
  const optional = (description: string, schema: JsonSchema) => ({ description, required: false, schema });
  const size = { type: "integer", minimum: minLimit, ...(Number.isFinite(maxLimit) && { maximum: maxLimit }) };
  switch (role) {
    case "filter": {
      const fields = [...model.fields.values()].filter((field) => field.operators.length);
      const lines = fields.map(
        (field) => `- \`${field.name}\` (${typeName(field)}): ${code(spellingsFor(model, field.name))}`,
      );
      const description = `Conditions, such as ${filterExamples[syntax.name]}.\n\n${lines.join("\n")}`;
      return { description, required: model.required.length > 0, schema: { type: "string" } };
    }
    case "sort": {
      const names = fieldNames(model, (field) => field.sortable);
      const example = syntax.sort.write({ field: names[0] ?? "", desc: true });
      const order = model.defaultSort.map(syntax.sort.write).join(delimiter);
      const description = sentences(
        `Fields separated by \`${delimiter}\`, descending as in \`${example}\`: ${code(names)}.`,
        order && `Default \`${order}\`.`,
      );
      return names.length ? optional(description, { type: "string" }) : undefined;
    }
    case "fields": {
      const names = fieldNames(model, (field) => field.selectable);
      if (syntax.embedding && model.includes.size) {
        const links = code([...model.includes.keys()].map((link) => `${link}(*)`));
        return optional(`The fields to return, separated by \`,\`: ${code(names)}; and related rows: ${links}.`, {
          type: "string",
        });
      }
      if (delimiter !== ",")
        return optional(`The fields to return, separated by \`${delimiter}\`: ${code(names)}.`, { type: "string" });
      return {
        ...optional("The fields to return.", { type: "array", items: { type: "string", enum: names } }),
        style: "form",
        explode: false,
      };
    }
    case "include": {
      const links = [...model.includes.keys()];
      const description = `Related rows, separated by \`${delimiter}\`: ${code(links)}. Their own parameters start with their name, as in \`${links[0]}.${model.names.fields || "fields"}\`.`;
      return optional(description, { type: "string" });
    }
    case "limit": {
      const required = !!model.options.requireLimit;
      const schema = { ...size, ...(!required && Number.isFinite(defaultLimit) && { default: defaultLimit }) };
      return { description: "The most rows to return.", required, schema };
    }
    case "pageSize":
      return optional("The rows on a page; another name for the limit.", size);
    case "offset":
      return optional("The rows to skip.", { type: "integer", minimum: 0 });
    case "page":
      return optional("The page's number.", { type: "integer", minimum: 1 });
    case "count":
      return optional("Whether to give `meta.total`.", { type: "boolean", default: false });
    default:
      return model.key.length
        ? optional(`A page's \`meta.${role === "after" ? "next" : "prev"}_cursor\`.`, { type: "string" })
        : undefined;
  }
}

/** The query parameters of a route whose `query` is this resource. */
export function describeQuery(resource: object): QueryParameter[] {
  const model = (resource as { "~model": Model })["~model"];
  const parameters: QueryParameter[] = [];
  if (!model.syntax.names?.filter) {
    for (const field of model.fields.values())
      if (field.operators.length) parameters.push(...fieldParameters(field, model));
  }
  if (model.syntax.name === "postgrest") {
    for (const name of ["and", "or"]) {
      parameters.push({
        name,
        description: "Conditions, such as `(a.eq.1,b.is.null)`.",
        required: false,
        schema: { type: "string" },
      });
    }
  }
  for (const [name, role] of model.reserved) {
    const parameter = reservedParameter(role, model);
    if (parameter) parameters.push({ name, ...parameter });
  }
  for (const [name, rules] of model.params) {
    const schema: JsonSchema = rules.list ? { type: "array", items: valueSchema(rules) } : valueSchema(rules);
    if (rules.default !== undefined)
      schema.default = typeof rules.default === "bigint" ? `${rules.default}` : rules.default;
    parameters.push({
      name,
      ...(rules.description && { description: rules.description }),
      required: !!rules.required,
      schema,
    });
  }
  return parameters;
}
