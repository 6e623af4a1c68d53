// From a schema's issues to the errors of a 400, under the names that the client used.
import { type FieldError, MAX_FIELD_ERRORS } from "../core/problem.ts";
import { needsConversion } from "./from-json.ts";
import { fieldName, type Reading } from "./reading.ts";
import { choicesOf, type Shape } from "./shape.ts";
import type { CodedIssue } from "./standard-schema.ts";

function alternatives(shape: Shape): Shape[] {
  return choicesOf(shape).flatMap(({ shape }) => (shape.preprocessed ? alternatives(shape.preprocessed) : shape));
}

function toWirePath(path: readonly PropertyKey[], root: Shape): PropertyKey[] {
  let shapes = [root];
  return path.map((step) => {
    const options = shapes.flatMap(alternatives);
    const fields = options.flatMap((option) => option.fields?.filter(({ key }) => key === step) ?? []);
    const others = options.flatMap((option) => option.items?.[step as number] ?? option.rest ?? []);
    shapes = [...new Set(fields.length > 0 ? fields.map((field) => field.shape) : others)];
    return fields[0]?.wireName ?? step;
  });
}

/** In place of a union's bare "Invalid input", the issues of the object or list that the value came nearest to. */
function openUnion(issue: CodedIssue): CodedIssue[] {
  const distance = (issues: readonly CodedIssue[]): number =>
    issues.reduce((sum, { code }) => sum + (code === "invalid_value" ? MAX_FIELD_ERRORS : 1), 0);
  if (issue.code !== "invalid_union" || issue.message !== "Invalid input") return [issue];
  const options = issue.errors?.filter((issues) => issues.every(({ path }) => path?.length)) ?? [];
  const [nearest] = options.sort((one, other) => distance(one) - distance(other));
  const prefixed = nearest?.map((inner) => ({ ...inner, path: [...(issue.path ?? []), ...(inner.path ?? [])] }));
  return prefixed?.flatMap(openUnion) ?? [issue];
}

function valueAt(value: unknown, step: PropertyKey): unknown {
  if (value instanceof Map) return value.get(step);
  return (value as Record<PropertyKey, unknown> | undefined)?.[step];
}

/** Whether checking stopped before the end, so that more may be wrong than the issues say. */
export function arePartial(issues: readonly CodedIssue[]): boolean {
  return issues.some(({ stoppedEarly, errors }) => stoppedEarly || errors?.some(arePartial));
}

/** What is wrong with one input: what its conversion refused, and then the schema's issues for the other fields. */
export function fieldErrors(
  issues: readonly CodedIssue[],
  value: unknown,
  shape: Shape,
  reading: Reading,
): FieldError[] {
  const hints = new Map(reading.hints.map(({ field, message }) => [field, message]));
  const refused = new Set(reading.errors.map(({ field }) => field));
  const listed = issues.slice(0, MAX_FIELD_ERRORS + 1).flatMap(openUnion);
  const errors = listed.slice(0, MAX_FIELD_ERRORS + 1).map((issue): FieldError => {
    const path = (issue.path ?? []).map((step) => (typeof step === "object" ? step.key : step));
    const field = fieldName(needsConversion(shape) ? toWirePath(path, shape) : path);
    // A message that the schema's author wrote stays.
    const isStock = /^Invalid (?:input|option|key|type)\b/.test(issue.message);
    if (isStock && path.reduce(valueAt, value) === undefined) return { field, message: "field is required" };
    return { field, message: (isStock && hints.get(field)) || issue.message };
  });
  return [...reading.errors, ...errors.filter(({ field }) => !refused.has(field))];
}
