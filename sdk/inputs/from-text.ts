// From the text of a path, query, header or form to what a schema expects.
import { parseBoolean } from "../core/env.ts";
import type { FormValue } from "../core/form.ts";
import { parseJson } from "../core/json.ts";
import { textOfUpload } from "../core/multipart.ts";
import { Problem } from "../core/problem.ts";
import { BAD_ESCAPE } from "../core/url-encoded.ts";
import { choose } from "./choose.ts";
import { convertAt, fromJson, planOf, toCollection } from "./from-json.ts";
import { miss, type Reading, refuse } from "./reading.ts";
import { explain, toScalar, unconverted } from "./scalars.ts";
import { hasParts, JSON_SUFFIX, MAX_NAME_DEPTH, Sent, sentAs } from "./sent.ts";
import { choicesOf, type Field, type Shape, setOwn, UNKNOWN } from "./shape.ts";

const ONLY_ONCE = "must be given only once";
const INDEX = /^(?:0|[1-9]\d*)$/;
const ANY_LIST: Shape = { kind: "array", rest: UNKNOWN };

function anyChoice(shape: Shape, test: (shape: Shape) => unknown): boolean {
  return choicesOf(shape).some((choice) => test(choice.shape));
}

function isNullable(shape: Shape): boolean {
  return anyChoice(
    shape,
    ({ values, preprocessed }) => values?.includes(null) || (preprocessed && isNullable(preprocessed)),
  );
}

function takesEmpty(shape: Shape): boolean {
  return anyChoice(shape, ({ kind, values, takesEmpty: test, preprocessed }) => {
    if (preprocessed) return takesEmpty(preprocessed);
    return kind === "unknown" || (kind === "string" ? (test?.() ?? true) : values?.includes(""));
  });
}

function isBlank(sent: Sent): boolean {
  return sent.values?.length === 1 && sent.values[0] === "";
}

/** Whether an empty text is a value of this shape, or the one item of its list. */
function blankIsValue(shape: Shape): boolean {
  const isItem = (item: Shape | undefined): boolean => !!item && (takesEmpty(item) || isNullable(item));
  return (
    takesEmpty(shape) ||
    isNullable(shape) ||
    anyChoice(shape, (one) => one.kind === "array" && isItem(one.items?.[0] ?? one.rest))
  );
}

function decoded(value: FormValue, reading: Reading): FormValue | null {
  const { decode } = reading.format;
  return typeof value === "string" && decode ? (decode(value) ?? refuse(reading, BAD_ESCAPE)) : value;
}

/** Reads a value that was sent as JSON, in a text or as a file. */
function fromJsonText(value: FormValue, shape: Shape, reading: Reading, advice: string): unknown {
  const given = decoded(value, reading);
  if (given === null) return null;
  let parsed: unknown;
  try {
    parsed = parseJson(typeof given === "string" ? given : textOfUpload(given));
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return refuse(reading, `${advice} (${error.detail})`);
  }
  return fromJson(parsed, shape, reading);
}

function readScalar(values: readonly FormValue[], shape: Shape, reading: Reading): unknown {
  if (values.length === 2 && shape.kind === "boolean") {
    // A hidden field that stands in for an unticked checkbox is sent beside a ticked one too.
    const [first, second] = values.map((value) => parseBoolean(`${value}` || "0"));
    if ((first === false && second) || (reading.format.isForm && first && second === false)) return true;
  }
  if (values.length > 1) return refuse(reading, ONLY_ONCE);
  const value = decoded(values[0] as FormValue, reading);
  if (typeof value !== "string") return shape.kind === "file" ? value : miss(reading, value);
  const converted = toScalar(value, shape);
  return converted === undefined ? miss(reading, unconverted(value, shape), explain(value, shape)) : converted;
}

/** The items of a list, from `a[0]`, `a[]` or a repeated `a`, or a message if they cannot be told apart. */
function itemsOf(sent: Sent, shape: Shape, reading: Reading): Sent[] | string {
  const parts = sent.values ? undefined : sent.split(shape);
  const { splitList } = reading.format;
  const values = sent.values ?? (parts?.size === 1 ? parts.get("")?.values : undefined);
  if (values) return (splitList ? values.flatMap((text) => splitList(`${text}`)) : values).map((item) => sentAs(item));
  if (!parts || [...parts.keys()].some((step) => !INDEX.test(step))) {
    return "expected a list: repeat the name, or give every item an index, as in name[0][field]";
  }
  const items = Array.from({ length: parts.size }, (_item, index) => parts.get(`${index}`));
  const gap = items.indexOf(undefined);
  return gap < 0 ? (items as Sent[]) : `has no item ${gap}: indexes start at 0 and leave none out`;
}

function readList(sent: Sent, shape: Shape, reading: Reading): unknown {
  const { items = [], rest = UNKNOWN } = shape;
  const only = sent.values?.length === 1 ? sent.values[0] : undefined;
  if (only !== undefined) {
    const textual = typeof only === "string" ? "string" : "file";
    const isItem = anyChoice(items[0] ?? rest, ({ kind }) => kind === textual || kind === "unknown");
    const start = typeof only === "string" ? only : isItem ? "" : textOfUpload(only).trimStart();
    if (!isItem && /^(?:\[|%5B)/i.test(start)) return fromJsonText(only, shape, reading, "expected a list");
  }
  const parts = itemsOf(sent, shape, reading);
  if (typeof parts === "string") return refuse(reading, parts);
  const isIndexed = !sent.values && sent.entries[0]?.[0] !== "[]";
  const converted = parts.map((part, index) => {
    const inner = items[index] ?? rest;
    // Without indexes, [[1, 2], [3]] and [[1], [2], [3]] look alike.
    const isFlattened = !isIndexed && choicesOf(inner).some((choice) => choice.shape.kind === "array");
    return convertAt(index, part, inner, reading, isFlattened ? readInnerList : fromText);
  });
  return toCollection(converted, shape, reading);
}

function readInnerList(part: unknown, shape: Shape, reading: Reading): unknown {
  const value = (part as Sent).values?.[0] as FormValue;
  const others = choicesOf(shape).filter(({ shape }) => shape.kind !== "array" && !shape.values?.includes(null));
  if (others.length > 0) return fromText(part, { kind: "union", options: others.map((one) => one.shape) }, reading);
  return fromJsonText(value, shape, reading, "is a list in a list, so it needs indexes, as in name[0][0], or JSON");
}

function readField(sent: Sent, field: Field, reading: Reading): unknown {
  if (field.optional && !field.keepsBlank && isBlank(sent) && !blankIsValue(field.shape)) return undefined;
  const isGiven = field.keepsBlank && isBlank(sent);
  return isGiven ? "" : convertAt(field.wireName, sent, field.shape, reading, fromText);
}

function readObject(sent: Sent, shape: Shape, reading: Reading): unknown {
  const advice = "expected an object, as name[field]=value or as JSON";
  if (sent.values?.length === 1) return fromJsonText(sent.values[0] as FormValue, shape, reading, advice);
  const parts = sent.split(shape);
  if (!parts || (reading.path.length > 0 && parts.has(""))) return refuse(reading, sent.values ? ONLY_ONCE : advice);
  const plan = planOf(shape);
  const rest = shape.strict || reading.format.keepsValues ? (shape.rest ?? UNKNOWN) : shape.rest;
  const result: Record<string, unknown> = {};
  for (const [name, part] of parts) {
    const field = plan.wireName.get(name);
    if (!field && (!rest || plan.key.has(name))) continue;
    const value = field ? readField(part, field, reading) : convertAt(name, part, rest as Shape, reading, fromText);
    if (value !== undefined) setOwn(result, field?.key ?? name, value);
  }
  return toCollection(result, shape, reading);
}

/** Reads what has no declared type: a text, a list of texts, or an object of those. */
function readUntyped(sent: Sent, reading: Reading): unknown {
  if (sent.values) {
    const values = sent.values.map((value) => decoded(value, reading));
    return values.length === 1 ? values[0] : values;
  }
  const isList =
    sent.entries.every(([suffix]) => /^\[\d*\]/.test(suffix)) &&
    sent.entries.some(([suffix]) => /^\[0?\]/.test(suffix));
  if (isList && reading.path.length > 0) return readList(sent, ANY_LIST, reading);
  const result = readObject(sent, { kind: "object", fields: [], rest: UNKNOWN }, reading);
  if (reading.path.length > 0 || !result) return result;
  // A schema that the SDK cannot see into may declare `a[b]` or an object `a`. A strict one must not trip on the other.
  for (const [name, part] of sent.split(UNKNOWN) ?? []) {
    if (part.values || Object.hasOwn(result, name)) continue;
    Object.defineProperty(result, name, { value: convertAt(name, part, UNKNOWN, reading, fromText) });
  }
  return result;
}

function readUnion(sent: Sent, union: Shape, reading: Reading): unknown {
  const all = choicesOf(union);
  const only = sent.values?.length === 1 ? sent.values[0] : undefined;
  const isObject = typeof only !== "string" || /^(?:\{|%7B)/i.test(only);
  const fitting = all.filter(({ shape: { kind, values } }) => {
    // The word "null" is a text wherever a text may stand.
    if (values?.length === 1 && values[0] === null)
      return only === "null" && !all.some(({ shape }) => shape.kind === "string");
    if (kind === "object") return isObject && (only !== undefined || !sent.values);
    return only !== undefined || kind === "array" || kind === "unknown" || (kind === "boolean" && sent.values);
  });
  // One value is a list of one only if it can be nothing else.
  const isList = ({ shape }: { shape: Shape }): number => Number(only !== undefined && shape.kind === "array");
  const choices = fitting.length > 0 ? fitting.sort((one, other) => isList(one) - isList(other)) : all.slice(0, 1);
  if (choices.length === 0) return readUntyped(sent, reading);
  return choose(sent, union, choices, reading, (option, inner) => fromText(sent, option, inner));
}

/** Converts what was sent, or what a preprocessor made of it. */
export function fromText(value: unknown, shape: Shape, reading: Reading): unknown {
  const sent = typeof value === "string" ? sentAs(value) : value;
  if (!(sent instanceof Sent)) return fromJson(value, shape, reading, fromText);
  const { format } = reading;
  const [first] = sent.entries;
  if (sent !== value && shape.preprocessed) return value;
  if (sent !== value && !format.keepsValues && reading.path.length > MAX_NAME_DEPTH) return value;
  if (reading.path.length > MAX_NAME_DEPTH + 1)
    return refuse(reading, `is nested deeper than ${MAX_NAME_DEPTH} levels`);
  if (first?.[0] === JSON_SUFFIX) {
    if (sent.entries.length > 1 || first[1].length > 1) return refuse(reading, ONLY_ONCE);
    return fromJsonText(first[1][0] as FormValue, shape, reading, "expected JSON");
  }
  if (format.keepsValues && (sent.values || !hasParts(shape))) return readUntyped(sent, reading);
  if (isBlank(sent) && !takesEmpty(shape) && isNullable(shape)) return null;
  if (shape.preprocessed) {
    const inner = { ...reading, format: { ...format, keepsValues: true } };
    return fromText(sent, shape.preprocessed, inner);
  }
  if (shape.kind === "unknown") return readUntyped(sent, reading);
  if (shape.kind === "union") return readUnion(sent, shape, reading);
  if (shape.kind === "array") return readList(sent, shape, reading);
  if (shape.kind === "object") return readObject(sent, shape, reading);
  return sent.values
    ? readScalar(sent.values, shape, reading)
    : refuse(reading, "expected one value, not a list or an object");
}
