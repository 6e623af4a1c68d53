import { parseBoolean } from "../core/env.ts";
import type { FormValue } from "../core/form.ts";
import { parseJson } from "../core/json.ts";
import type { FieldError } from "../core/problem.ts";
import { BAD_ESCAPE } from "../core/url-encoded.ts";
import { alternativesOf, type Field, type Shape, setOwn } from "./shape.ts";
import { fromWireNames } from "./wire-names.ts";

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const INTEGER = /^[+-]?\d+(?:\.0*)?$/;
/** Reading a bigint takes quadratic time, so its length has a bound. */
const BIGINT = /^[+-]?\d{1,1000}$/;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/;

function toNumber(text: string): number | undefined {
  const value = Number(text);
  if (Number.isSafeInteger(value) && `${value}` === text) return value;
  if (!DECIMAL.test(text) || !Number.isFinite(value)) return undefined;
  return Number.isSafeInteger(value) || !INTEGER.test(text) ? value : undefined;
}

function toDate(text: string): Date | undefined {
  const day = ISO_DATE.exec(text)?.[1];
  // Engines roll 30 February over into March.
  if (!day || new Date(day).toJSON()?.slice(0, 10) !== day || Number.isNaN(Date.parse(text))) return undefined;
  return new Date(text);
}

/** What `text` means as a value of this shape, or `undefined` if nothing. */
function convert(text: string, shape: Shape): unknown {
  switch (shape.kind) {
    case "string":
    case "unknown":
      return text;
    case "number":
      return toNumber(text);
    case "bigint":
      return BIGINT.test(text) ? BigInt(text) : undefined;
    case "boolean":
      return parseBoolean(text);
    case "date":
      return toDate(text);
    case "literal":
      return shape.values?.find((value) => `${value}` === text || value === parseBoolean(text));
    case "union":
      for (const option of alternativesOf(shape)) {
        const value = convert(text, option);
        if (value !== undefined) return value;
      }
      return undefined;
    case "object":
    case "array":
      try {
        return fromWireNames(parseJson(text), shape);
      } catch {
        return undefined;
      }
    default:
      return undefined;
  }
}

/** A better message than a schema can give, since the schema sees only that it got a string. */
function explain(text: string, { kind }: Shape): string | undefined {
  if (kind === "number") return DECIMAL.test(text) ? "is too large to keep its digits" : "expected a number";
  if (kind === "bigint") return "expected a whole number";
  if (kind === "boolean") return "expected true or false (or 1, 0, yes, no, on, off)";
  if (kind === "date") return "expected an ISO 8601 date, or a date and time with a zone";
  if (kind === "file") return "expected a file, sent as multipart/form-data";
  return kind === "object" ? "expected a JSON object" : undefined;
}

/** Values by name, from one part of the request. */
export interface TextSource {
  get(name: string): readonly FormValue[] | undefined;
  keys(): Iterable<string>;
}

export interface TextFormat {
  /** Undoes the source's escaping, or gives `undefined` if it is broken. */
  decode?: (text: string) => string | undefined;
  /** Names ignore case, and a list may be written with commas. */
  isHeaders?: boolean;
}

export interface TextFindings {
  /** Wrong whatever the schema says. */
  errors: FieldError[];
  /** These replace the schema's message for the same field, if it has one. */
  hints: FieldError[];
}

interface Slot extends Field {
  /** The name to look up in the source. */
  name: string;
  /** The shape to use if the field takes several values. */
  list: Shape | undefined;
  takesOne: boolean;
  keepsEmpty: boolean;
}

function toSlot(field: Field, format: TextFormat): Slot {
  const alternatives = alternativesOf(field.shape);
  const isUnknown = alternatives.some(({ kind }) => kind === "unknown");
  const list = alternatives.find(({ kind }) => kind === "array");
  return {
    ...field,
    name: format.isHeaders ? field.wireName.toLowerCase() : field.wireName,
    list: list ?? (isUnknown ? { kind: "array" } : undefined),
    takesOne: alternatives.some(({ kind }) => kind !== "array" && kind !== "null"),
    keepsEmpty: isUnknown || alternatives.some(({ kind, values }) => kind === "string" || values?.includes("")),
  };
}

/** One field for each name among the alternatives of a union of objects. */
function mergedFields(objects: Shape[]): Field[] {
  const fields = new Map<string, Field>();
  for (const field of objects.flatMap((object) => object.fields ?? [])) {
    const twin = fields.get(field.wireName);
    fields.set(
      field.wireName,
      twin ? { ...twin, shape: { kind: "union", options: [twin.shape, field.shape] } } : field,
    );
  }
  return [...fields.values()];
}

const UNKNOWN: Shape = { kind: "unknown" };

/** Makes a function that turns named texts into the object that a schema of this shape expects. */
export function textReader(
  shape: Shape,
  format: TextFormat,
): (source: TextSource, findings: TextFindings) => Record<string, unknown> {
  const objects = alternativesOf(shape);
  const slots = mergedFields(objects).map((field) => toSlot(field, format));
  const declared = new Set(slots.flatMap((slot) => [slot.name, slot.key]));
  const rest = objects
    .map((object) => (object.strict || object.kind === "unknown" ? UNKNOWN : object.rest))
    .find(Boolean);
  const restSlot = rest && toSlot({ key: "", wireName: "", optional: false, shape: rest }, format);

  function readOne(raw: FormValue, shape: Shape, field: string, findings: TextFindings): unknown {
    if (typeof raw !== "string") return raw;
    const text = format.decode ? format.decode(raw) : raw;
    if (text === undefined) {
      findings.errors.push({ field, message: BAD_ESCAPE });
      return raw;
    }
    const value = convert(text, shape);
    if (value !== undefined) return value;
    const message = explain(text, shape);
    if (message) findings.hints.push({ field, message });
    return text;
  }

  function read(values: readonly FormValue[], slot: Slot, field: string, findings: TextFindings): unknown {
    const { list } = slot;
    const first = values[0] as FormValue;
    if (values.length === 1 && first === "" && slot.optional && !slot.keepsEmpty) return undefined;
    if (!list || (values.length === 1 && slot.takesOne)) {
      if (values.length > 1) findings.errors.push({ field, message: "must be given only once" });
      return readOne(first, slot.shape, field, findings);
    }
    const items = format.isHeaders
      ? values.flatMap((value) => `${value}`.split(",").map((item) => item.trim()))
      : values;
    return items.map((item, at) => readOne(item, list.items?.[at] ?? list.rest ?? UNKNOWN, `${field}.${at}`, findings));
  }

  return (source, findings) => {
    const result: Record<string, unknown> = {};
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index] as Slot;
      const values = source.get(slot.name) ?? (slot.list && source.get(`${slot.name}[]`));
      const value = values && read(values, slot, slot.wireName, findings);
      if (value !== undefined) setOwn(result, slot.key, value);
    }
    if (!restSlot) return result;
    for (const name of source.keys()) {
      if (declared.has(name) || (name.endsWith("[]") && declared.has(name.slice(0, -2)))) continue;
      setOwn(result, name, read(source.get(name) ?? [], restSlot, name, findings));
    }
    return result;
  };
}
