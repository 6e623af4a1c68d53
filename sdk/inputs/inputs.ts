import { type FieldError, ValidationProblem } from "../core/problem.ts";
import type { QuerySource } from "../core/query-source.ts";
import type { HttpRequest } from "../core/request.ts";
import { formDecode } from "../core/url-encoded.ts";
import { type TextFindings, type TextFormat, type TextSource, textReader } from "./from-text.ts";
import type { Shape } from "./shape.ts";
import { shapeOf } from "./shape-of.ts";
import type { Schema, SchemaIssue, SchemaResult } from "./standard-schema.ts";
import { fromWireNames, hasWireNames, toWirePath } from "./wire-names.ts";

export interface InputSpec {
  path?: Schema;
  query?: Schema | QuerySource<unknown>;
  headers?: Schema;
  body?: Schema;
  form?: Schema;
}

type Part = keyof InputSpec;

/** The context that validated inputs are written to. */
export type InputTarget = { req: HttpRequest; path: Record<string, string> } & Partial<Record<Part, unknown>>;

/** Gives a faster schema with the same results. */
export type SchemaOptimizer = (schema: Schema) => Schema;

const MAX_REPORTED_ERRORS = 1000;

const PART_NAMES: Record<Part, string> = {
  path: "path parameters",
  query: "query parameters",
  headers: "headers",
  body: "request body",
  form: "form",
};

interface Input {
  part: Part;
  shape: Shape;
  read(target: InputTarget, findings: TextFindings): unknown;
  validate(value: unknown): SchemaResult | Promise<SchemaResult>;
}

const TEXT_PARTS: Record<Exclude<Part, "body">, [TextFormat, (target: InputTarget) => TextSource]> = {
  path: [
    {},
    ({ path }) => ({
      get: (name) => (Object.hasOwn(path, name) ? [path[name] as string] : undefined),
      keys: () => Object.keys(path),
    }),
  ],
  query: [{ decode: formDecode }, ({ req }) => req["~query"]()],
  headers: [
    { isHeaders: true },
    ({ req }) => ({
      get: (name) => (req.header(name) === undefined ? undefined : req.headerAll(name)),
      keys: () => new Set(req.headers.map(([name]) => name)),
    }),
  ],
  form: [{}, ({ req }) => req.form().fields],
};

function bodyReader(schema: Schema, shape: Shape): Input["read"] {
  const renames = hasWireNames(shape);
  const isOptional = (schema as { _zod?: { optin?: string } })._zod?.optin !== undefined;
  return ({ req }) => {
    if (isOptional && req.bytes().length === 0) return undefined;
    return renames ? fromWireNames(req.json(), shape) : req.json();
  };
}

function toInput(part: Part, schema: Schema | QuerySource<unknown>, optimize: SchemaOptimizer | undefined): Input {
  if ("~query" in schema) {
    const read: Input["read"] = ({ req }) => schema.parse(req.queryString);
    return { part, shape: { kind: "unknown" }, read, validate: (value) => ({ value }) };
  }
  const shape = shapeOf(schema, "input");
  const standard = (optimize?.(schema) ?? schema)["~standard"];
  const validate: Input["validate"] = (value) => standard.validate(value);
  if (part === "body") return { part, shape, read: bodyReader(schema, shape), validate };
  const [format, sourceOf] = TEXT_PARTS[part];
  const readText = textReader(shape, format);
  return { part, shape, read: (target, findings) => readText(sourceOf(target), findings), validate };
}

function toFieldError(issue: SchemaIssue, value: unknown, shape: Shape, hints: Map<string, string>): FieldError {
  const path = (issue.path ?? []).map((step) => (typeof step === "object" ? step.key : step));
  const field = toWirePath(path, shape);
  const given = path.reduce((at, step) => (at as Record<PropertyKey, unknown> | undefined)?.[step], value);
  // A message that the schema's author wrote stays.
  const isStock = /^Invalid (?:input|option|key|type)\b/.test(issue.message);
  if (isStock && given === undefined) return { field, message: "field is required" };
  return { field, message: (isStock && hints.get(field)) || issue.message };
}

interface Failure {
  parts: Set<Part>;
  errors: FieldError[];
}

/** Stores a valid input in `target`, or adds what is wrong with it to the failure so far. */
function settle(
  { part, shape }: Input,
  value: unknown,
  result: SchemaResult,
  findings: TextFindings,
  target: InputTarget,
  failure: Failure | undefined,
): Failure | undefined {
  if (!result.issues && findings.errors.length === 0) {
    // A path schema need not list every parameter.
    (target as Record<Part, unknown>)[part] =
      part === "path" ? { ...target.path, ...(result.value as object) } : result.value;
    return failure;
  }
  const hints = new Map(findings.hints.map(({ field, message }) => [field, message]));
  const reported = new Set(findings.errors.map(({ field }) => field));
  const issues = (result.issues ?? []).slice(0, MAX_REPORTED_ERRORS + 1);
  const errors = issues
    .map((issue) => toFieldError(issue, value, shape, hints))
    .filter(({ field }) => !reported.has(field));
  return { parts: new Set(failure?.parts).add(part), errors: (failure?.errors ?? []).concat(findings.errors, errors) };
}

function refuse({ parts, errors }: Failure): never {
  const names = [...parts].map((part) => PART_NAMES[part]).join(" and ");
  const note = errors.length > MAX_REPORTED_ERRORS ? `; these are the first ${MAX_REPORTED_ERRORS} errors` : "";
  throw new ValidationProblem(`Invalid ${names}${note}`, errors.slice(0, MAX_REPORTED_ERRORS));
}

/**
 * Makes the function that validates a route's inputs into its context, or throws one problem with every issue.
 * It returns a promise only if a schema does.
 */
export function inputReader(
  spec: InputSpec,
  optimize?: SchemaOptimizer,
): ((target: InputTarget) => Promise<void> | undefined) | undefined {
  const inputs = (Object.keys(PART_NAMES) as Part[]).flatMap((part) => {
    const schema = spec[part];
    return schema ? [toInput(part, schema, optimize)] : [];
  });
  if (inputs.length === 0) return undefined;

  return function readFrom(target: InputTarget, start = 0, earlier?: Failure): Promise<void> | undefined {
    let failure = earlier;
    for (let index = start; index < inputs.length; index++) {
      const input = inputs[index] as Input;
      const findings: TextFindings = { errors: [], hints: [] };
      let value: unknown;
      try {
        value = input.read(target, findings);
      } catch (error) {
        // Alone, a parser's problem says more than the summary would.
        if (!(error instanceof ValidationProblem) || (!failure && index === inputs.length - 1)) throw error;
        failure = settle(input, undefined, { issues: [] }, { errors: [...error.errors], hints: [] }, target, failure);
        continue;
      }
      const result = input.validate(value);
      if (result instanceof Promise) {
        return result.then((done) =>
          readFrom(target, index + 1, settle(input, value, done, findings, target, failure)),
        );
      }
      failure = settle(input, value, result, findings, target, failure);
    }
    return failure && refuse(failure);
  };
}
