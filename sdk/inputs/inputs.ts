import { type FieldError, firstErrors, onlyFirst, ValidationProblem } from "../core/problem.ts";
import type { QuerySource } from "../core/query-source.ts";
import { arePartial, fieldErrors } from "./field-errors.ts";
import { fromJson, needsConversion, planOf } from "./from-json.ts";
import { type Format, type Reading, startReading } from "./reading.ts";
import { allShapes, choicesOf, type Shape, UNKNOWN } from "./shape.ts";
import { shapeOf } from "./shape-of.ts";
import type { Schema, SchemaOptimizer, SchemaResult, Validator } from "./standard-schema.ts";
import { flatReader, type RawParameters, readText, type TextTarget, textInput } from "./text-parts.ts";
import { validatorsFor } from "./validator.ts";
import { forgetTrials } from "./zod-trials.ts";

export type { SchemaOptimizer };

export interface InputSpec {
  path?: Schema;
  query?: Schema | QuerySource<unknown>;
  headers?: Schema;
  body?: Schema;
  form?: Schema;
}

type Part = keyof InputSpec;

/** The context that validated inputs are written to. */
export type InputTarget = TextTarget & Partial<Record<Part, unknown>>;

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
  format: Format;
  /** Reads what needs no notes on its conversion, or gives `undefined`. */
  readPlain?: ((target: InputTarget) => unknown) | undefined;
  read(target: InputTarget, reading: Reading): unknown;
  validate: Validator;
  validateLarge?: Validator | undefined;
}

/** Below this many bytes, checking a body in batches would cost a valid one more than it saves an invalid one. */
const LARGE_BODY = 4096;

function bodyReader(schema: Schema, shape: Shape): Input["read"] {
  const converts = needsConversion(shape);
  const isOptional = (schema as { _zod?: { optin?: string } })._zod?.optin !== undefined;
  return ({ req }, reading) => {
    if (isOptional && req.bytes().length === 0) return undefined;
    return converts ? fromJson(req.json(), shape, reading) : req.json();
  };
}

function toInput(
  part: Part,
  schema: Schema | QuerySource<unknown>,
  rawParameters: RawParameters,
  optimize: SchemaOptimizer | undefined,
): Input {
  const { of, ofLarge, accepts } = validatorsFor(part === "body" ? "json" : "text", optimize);
  if ("~query" in schema) {
    const read: Input["read"] = ({ req }) => schema.parse(req.queryString);
    return { part, shape: UNKNOWN, format: { accepts }, read, validate: (value) => ({ value }) };
  }
  const shape = shapeOf(schema, "input");
  const validate = of(schema);
  // Works out now what a fresh instance would otherwise work out for each request.
  for (const inner of allShapes(shape)) for (const prepare of [needsConversion, planOf, choicesOf]) prepare(inner);
  if (part === "body") {
    const read = bodyReader(schema, shape);
    return { part, shape, format: { accepts }, read, validate, validateLarge: ofLarge(schema) };
  }
  const { format: spelling, sourceOf } = textInput(part, shape, rawParameters);
  const format = { ...spelling, accepts };
  const readFlat = flatReader(shape, format);
  const readPlain: Input["readPlain"] = readFlat && ((target) => readFlat(sourceOf(target)));
  const read: Input["read"] = (target, reading) => readText(sourceOf(target), shape, reading);
  return { part, shape, format, readPlain, read, validate };
}

interface Failure {
  parts: Part[];
  errors: FieldError[];
  isPartial: boolean;
}

function addFailure(
  failure: Failure | undefined,
  part: Part,
  errors: readonly FieldError[],
  isPartial = false,
): Failure {
  const { parts = [], errors: earlier = [] } = failure ?? {};
  return { parts: [...parts, part], errors: [...earlier, ...errors], isPartial: isPartial || !!failure?.isPartial };
}

/** Stores a valid input in `target`, or adds what is wrong with it to the failure so far. */
function settle(
  { part, shape, format }: Input,
  value: unknown,
  result: SchemaResult,
  reading: Reading | undefined,
  target: InputTarget,
  failure: Failure | undefined,
): Failure | undefined {
  if (result.issues || reading?.errors.length) {
    const issues = result.issues ?? [];
    return addFailure(
      failure,
      part,
      fieldErrors(issues, value, shape, reading ?? startReading(format)),
      arePartial(issues),
    );
  }
  // A path schema need not list every parameter.
  (target as Record<Part, unknown>)[part] =
    part === "path" ? { ...target.path, ...(result.value as object) } : result.value;
  return failure;
}

function refuse({ parts, errors, isPartial }: Failure): never {
  const detail = `Invalid ${parts.map((part) => PART_NAMES[part]).join(" and ")}`;
  // The problem adds this note itself when it has to leave errors out.
  const needsNote = isPartial && firstErrors(errors).length === errors.length;
  throw new ValidationProblem(needsNote ? detail + onlyFirst(errors.length) : detail, errors);
}

/**
 * Makes the function that validates a route's inputs into its context, or throws one problem with every issue.
 * It returns a promise only if a schema does.
 */
export function inputReader(
  spec: InputSpec,
  rawParameters: RawParameters,
  optimize?: SchemaOptimizer,
): ((target: InputTarget) => Promise<void> | undefined) | undefined {
  const inputs = (Object.keys(PART_NAMES) as Part[]).flatMap((part) => {
    const schema = spec[part];
    return schema ? [toInput(part, schema, rawParameters, optimize)] : [];
  });
  if (inputs.length === 0) return undefined;

  // Apart, so that an input that is judged at once pays for no closure.
  const readRestLater = (
    pending: Promise<SchemaResult>,
    index: number,
    value: unknown,
    reading: Reading | undefined,
    target: InputTarget,
    failure: Failure | undefined,
  ): Promise<void> =>
    pending.then((done) =>
      readFrom(target, index + 1, settle(inputs[index] as Input, value, done, reading, target, failure)),
    );

  function readFrom(target: InputTarget, start = 0, earlier?: Failure): Promise<void> | undefined {
    let failure = earlier;
    for (let index = start; index < inputs.length; index++) {
      const input = inputs[index] as Input;
      let reading: Reading | undefined;
      let value: unknown;
      try {
        value = input.readPlain?.(target);
        if (value === undefined) {
          reading = startReading(input.format);
          value = input.read(target, reading);
        }
      } catch (error) {
        forgetTrials();
        // Alone, a parser's problem says more than the summary would.
        if (!(error instanceof ValidationProblem) || (!failure && index === inputs.length - 1)) throw error;
        failure = addFailure(failure, input.part, error.errors);
        continue;
      }
      const { validate, validateLarge } = input;
      let result: ReturnType<Validator>;
      try {
        result = validateLarge && target.req.bytes().length >= LARGE_BODY ? validateLarge(value) : validate(value);
      } finally {
        forgetTrials();
      }
      if (result instanceof Promise) {
        return readRestLater(result, index, value, reading, target, failure);
      }
      failure = settle(input, value, result, reading, target, failure);
    }
    return failure && refuse(failure);
  }

  return readFrom;
}
