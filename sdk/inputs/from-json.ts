// From parsed JSON to what a schema expects: property names for wire names, and the types that JSON cannot hold.
import { choose } from "./choose.ts";
import { miss, type Reading, refuse } from "./reading.ts";
import { explain, toScalar, unconverted } from "./scalars.ts";
import { allShapes, choicesOf, type Field, matchesTags, memoize, type Shape, setOwn } from "./shape.ts";

/** Converts a value inside another. Text has its own, which comes back here for what is not text. */
export type Convert = (value: unknown, shape: Shape, reading: Reading) => unknown;

function isRenamed({ key, wireName }: Field): boolean {
  return key !== wireName;
}

function isSentAsString({ kind, values, dateTime }: Shape): boolean {
  return kind === "date" || kind === "bigint" || !!dateTime || !!values?.some((value) => typeof value === "bigint");
}

/** Whether JSON of this shape can differ from what its schema expects. */
export const needsConversion: (shape: Shape) => boolean = /* @__PURE__ */ memoize((shape) =>
  allShapes(shape).some((part) => isSentAsString(part) || part.collection || part.fields?.some(isRenamed)),
);

interface ObjectPlan {
  wireName: Map<string, Field>;
  key: Map<string, Field>;
  /** The fields to convert, if the object can keep all of its other properties as they are. */
  only: Field[] | undefined;
}

export const planOf: (shape: Shape) => ObjectPlan = /* @__PURE__ */ memoize(({ fields = [], rest, collection }) => ({
  wireName: new Map(fields.map((field) => [field.wireName, field])),
  key: new Map(fields.map((field) => [field.key, field])),
  only:
    collection || fields.some(isRenamed) || (rest && needsConversion(rest))
      ? undefined
      : fields.filter(({ shape }) => needsConversion(shape)),
}));

export function convertAt(
  step: string | number,
  value: unknown,
  shape: Shape,
  reading: Reading,
  convert: Convert,
): unknown {
  reading.path.push(step);
  const result = convert(value, shape, reading);
  reading.path.pop();
  return result;
}

/** The `Set` or `Map` that converted items or properties stand for, if the shape is one. */
export function toCollection(value: unknown[] | Record<string, unknown>, shape: Shape, reading: Reading): unknown {
  const { collection, key } = shape;
  if (!collection || reading.format.keepsValues) return value;
  if (Array.isArray(value)) {
    if (collection === "set") return new Set(value);
    const isPair = (item: unknown): boolean => Array.isArray(item) && item.length === 2;
    return value.every(isPair)
      ? new Map(value as [unknown, unknown][])
      : miss(reading, value, "expected a list of pairs");
  }
  const shapes = choicesOf(key as Shape).map((choice) => choice.shape);
  const toKey = (name: string): unknown =>
    shapes.map((one) => toScalar(name, one)).find((read) => read !== undefined) ?? name;
  const entries = Object.entries(value);
  const map = new Map(entries.map(([name, item]) => [toKey(name), item]));
  return map.size === entries.length ? map : refuse(reading, "has two spellings of one key");
}

function convertObject(value: Record<string, unknown>, shape: Shape, reading: Reading, convert: Convert): unknown {
  const plan = planOf(shape);
  const { preprocessed } = reading.format;
  if (plan.only && !preprocessed) {
    let result = value;
    for (let index = 0; index < plan.only.length; index++) {
      const { key, shape } = plan.only[index] as Field;
      const item = convertAt(key, value[key], shape, reading, convert);
      if (item === value[key]) continue;
      if (result === value) result = { ...value };
      setOwn(result, key, item);
    }
    return result;
  }
  const result: Record<string, unknown> = {};
  for (const name of Object.keys(value)) {
    const field = (preprocessed && plan.key.get(name)) || plan.wireName.get(name);
    // A renamed property is not accepted under its own name too.
    if (!field && plan.key.has(name)) continue;
    const inner = field?.shape ?? shape.rest;
    const item = inner ? convertAt(name, value[name], inner, reading, convert) : value[name];
    setOwn(result, field?.key ?? name, item);
  }
  return toCollection(result, shape, reading);
}

function couldBe(value: unknown, shape: Shape, reading: Reading): boolean {
  const { kind } = shape;
  if (kind === "unknown") return true;
  if (Array.isArray(value)) return kind === "array";
  if (typeof value !== "object") {
    if (kind === "literal") return toScalar(`${value}`, shape) !== undefined;
    return kind === typeof value || (typeof value === "string" ? isSentAsString(shape) : kind === "bigint");
  }
  return kind === "object" && (!!reading.format.preprocessed || matchesTags(value as object, shape, "wireName"));
}

export function fromJson(value: unknown, shape: Shape, reading: Reading, convert: Convert = fromJson): unknown {
  const { format } = reading;
  if (value === null || value === undefined || (format.preprocessed !== "text" && !needsConversion(shape)))
    return value;
  if (shape.preprocessed) {
    if (format.preprocessed) return value;
    return fromJson(value, shape.preprocessed, { ...reading, format: { ...format, keepsValues: true } });
  }
  if (shape.options) {
    const choices = choicesOf(shape).filter((choice) => couldBe(value, choice.shape, reading));
    if (choices.length === 0 || choices.some(({ shape }) => shape.kind === "number")) return value;
    return choose(value, shape, choices, reading, (option, inner) => fromJson(value, option, inner, convert));
  }
  if (Array.isArray(value)) {
    if (shape.kind !== "array") return value;
    const { items, rest } = shape;
    const converted = value.map((item, index) => {
      const inner = items?.[index] ?? rest;
      return inner ? convertAt(index, item, inner, reading, convert) : item;
    });
    return toCollection(converted, shape, reading);
  }
  if (typeof value === "object") {
    const isPlain = !format.preprocessed || Object.getPrototypeOf(value) === Object.prototype;
    return shape.fields && isPlain ? convertObject(value as Record<string, unknown>, shape, reading, convert) : value;
  }
  const isText = typeof value === "string" || (Number.isSafeInteger(value) && shape.kind !== "string");
  if (!isText || format.keepsValues || !isSentAsString(shape) || shape.values?.includes(value)) return value;
  const converted = toScalar(`${value}`, shape);
  // A literal may mix a bigint with values that JSON does hold, and those are not converted.
  if (converted !== undefined && (!shape.values || typeof converted === "bigint")) return converted;
  return miss(reading, unconverted(value, shape), explain(`${value}`, shape));
}
