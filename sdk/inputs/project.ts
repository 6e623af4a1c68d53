// From a handler's value to the JSON that its schema declares: nothing declared is lost, and nothing else is sent.
import {
  alternativesOf,
  choicesOf,
  type Field,
  isComplete,
  matchesTags,
  memoize,
  NULL,
  type Shape,
  setOwn,
} from "./shape.ts";
import { shapeOf } from "./shape-of.ts";
import { type CodedIssue, hasPassed, type Schema } from "./standard-schema.ts";
import { anywhereIn, isZod } from "./zod-internals.ts";

type Properties = Record<string, unknown>;

/** How far down the types of a value's parts are compared with an alternative's. */
const FIT_DEPTH = 4;
const OPAQUE_ADVICE = ": the SDK cannot see which fields that schema declares. Describe them with z.object or .pipe";

function mismatch(field: string, advice = ""): never {
  throw new TypeError(`The response does not match the route's \`returns\`${field && ` at ${field}`}${advice}`);
}

/** A `Date`, or a decimal class, is written as text. */
function written(value: object): unknown {
  return (value as { toJSON?: () => unknown }).toJSON?.() ?? value;
}

function isOfKind(value: object, { kind, collection }: Shape): boolean {
  if (value instanceof Map) return collection === "map";
  return kind === (Array.isArray(value) || value instanceof Set ? "array" : "object");
}

/** Whether a value has the types of a shape, whatever else its schema checks. */
function fits(value: unknown, shape: Shape, depth: number): boolean {
  const { kind, fields, items, rest } = shape;
  if (kind === "unknown" || depth === 0) return true;
  if (shape.options) return shape.options.some((option) => fits(value, option, depth - Number(!!option.options)));
  if (shape.values) return shape.values.includes(value);
  if (typeof value !== "object" || value === null) return kind === typeof value || (kind === "date" && value !== null);
  if (typeof written(value) !== "object") return kind === "date" || kind === "string" || kind === "number";
  if (!isOfKind(value, shape)) return false;
  const fitsHere = (item: unknown, inner: Shape | undefined): boolean => !inner || fits(item, inner, depth - 1);
  if (Array.isArray(value)) return value.every((item, index) => fitsHere(item, items?.[index] ?? rest));
  if (!fields?.length) return Object.values(value).every((item) => fitsHere(item, rest));
  return fields.every(({ key, optional, shape }) => {
    const item = (value as Properties)[key];
    return item === undefined ? optional : fitsHere(item, shape);
  });
}

/** A schema checks input, which is also its output only if nothing in it transforms. */
const canJudgeOutput = /* @__PURE__ */ memoize(
  (schema: Schema) => !isZod(schema) || !anywhereIn([schema], ({ _zod }) => _zod.def.transform),
);

/** Whether an issue is only about what writing the response mends: undeclared fields, and a `Date` for a string. */
function isHarmless({ code, errors, path = [] }: CodedIssue, root: unknown): boolean {
  const value = path.reduce<unknown>((at, step) => (at as Properties | undefined)?.[step as string], root);
  if (code === "unrecognized_keys" || (code === "invalid_type" && value instanceof Date)) return true;
  return errors?.some((issues) => issues.every((issue) => isHarmless(issue, value))) ?? false;
}

function meetsChecks(value: object, schema: Schema | undefined): boolean {
  const result = schema && canJudgeOutput(schema) && schema["~standard"].validate(value);
  if (!result || hasPassed(result)) return true;
  return (result as { issues: CodedIssue[] }).issues.every((issue) => isHarmless(issue, value));
}

function unionOf(shapes: (Shape | undefined)[]): Shape | undefined {
  const options = [...new Set(shapes.flatMap((shape) => (shape ? alternativesOf(shape) : [])))];
  return options.length > 1 ? { kind: "union", options } : options[0];
}

/** The shape that declares whatever one of these objects, or one of these arrays, declares. */
function merge(shapes: Shape[]): Shape {
  const all = shapes.flatMap(({ fields = [] }) => fields);
  const fields = [...new Map(all.map((field) => [field.wireName, field])).values()].map((field) => {
    const twins = all.filter(({ wireName }) => wireName === field.wireName);
    return { ...field, shape: unionOf(twins.map(({ shape }) => shape)) as Shape };
  });
  const length = Math.max(...shapes.map(({ items = [] }) => items.length));
  const items = Array.from(
    { length },
    (_item, at) => unionOf(shapes.map((one) => one.items?.[at] ?? one.rest)) as Shape,
  );
  return { ...(shapes[0] as Shape), fields, items, rest: unionOf(shapes.map(({ rest }) => rest)) };
}

const mergesOf = /* @__PURE__ */ memoize((_union: Shape) => new Map<string, Shape>());

/** What a union declares for an object or array: all that the alternatives which it matches declare. */
function resolveUnion(value: object, union: Shape): Shape | undefined {
  const all = choicesOf(union);
  const tagged = all.filter(({ shape }) => isOfKind(value, shape) && matchesTags(value, shape, "key"));
  if (tagged.length === 1) return tagged[0]?.shape;
  const fitting = tagged.filter(({ shape }) => fits(value, shape, FIT_DEPTH));
  if (fitting.length === 1) return fitting[0]?.shape;
  if (fitting.length === 0) {
    return (tagged.find(({ shape }) => isComplete(value, shape)) ?? all.find(({ shape }) => shape.kind === "unknown"))
      ?.shape;
  }
  const valid = fitting.filter(({ schema }) => meetsChecks(value, schema));
  const matched = valid.length > 0 ? valid : fitting;
  const merges = mergesOf(union);
  const key = matched.map((choice) => all.indexOf(choice)).join();
  if (!merges.has(key)) merges.set(key, merge(matched.map(({ shape }) => shape)));
  return merges.get(key);
}

/** With `exact`, the shape is only a guess, so a field that it lacks is an error and is not left out. */
function projectObject(value: Properties, { fields = [], rest }: Shape, exact: boolean): Properties {
  const result: Properties = {};
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as Field;
    const item = value[field.key];
    if (item === undefined) continue;
    const kept = typeof item === "object" ? project(item, field.shape, field.key, exact) : item;
    if (field.wireName === "__proto__") setOwn(result, field.wireName, kept);
    else result[field.wireName] = kept;
  }
  if (!rest && !exact) return result;
  for (const key of Object.keys(value)) {
    if (fields.some((field) => field.key === key || field.wireName === key)) continue;
    setOwn(result, key, rest ? project(value[key], rest, key, exact) : mismatch(key, OPAQUE_ADVICE));
  }
  return result;
}

function projectOpaque(value: object, shape: Shape, field: string): unknown {
  const guess = shape.untransformed;
  const options = guess ? alternativesOf(guess) : [];
  if (guess && options.some((option) => option.opaque || isOfKind(value, option)))
    return project(value, guess, field, true);
  if (Array.isArray(value)) return value.map((item) => project(item, { kind: "unknown", opaque: true }, field, true));
  return typeof written(value) === "object" ? mismatch(field, OPAQUE_ADVICE) : value;
}

function project(value: unknown, declared: Shape, field: string, exact: boolean): unknown {
  if (typeof value !== "object" || value === null) return value;
  const shape =
    declared.options?.length === 2 && declared.options[1] === NULL ? (declared.options[0] as Shape) : declared;
  const { kind } = shape;
  if (kind === "unknown") return shape.opaque ? projectOpaque(value, shape, field) : value;
  if (kind === "array" && Array.isArray(value)) {
    const { items, rest } = shape;
    const kept = rest ? value : value.slice(0, items?.length);
    return kept.map((item, index) => project(item, (items?.[index] ?? rest) as Shape, field, exact));
  }
  if (kind === "object" && shape.collection && value instanceof Map) {
    const entries = Array.from(value, ([key, item]) => [String(key instanceof Date ? key.toJSON() : key), item]);
    return projectObject(Object.fromEntries(entries), shape, exact);
  }
  if (kind === "object" && !Array.isArray(value)) return projectObject(value as Properties, shape, exact);
  if (kind === "array" && isOfKind(value, shape)) return project([...(value as Set<unknown>)], shape, field, exact);
  const json = written(value);
  if (typeof json !== "object") return json;
  return project(value, (kind === "union" && resolveUnion(value, shape)) || mismatch(field), field, exact);
}

/** These leave out the fields that an object's schema does not declare. */
const STRIPPING_VENDORS = ["zod", "valibot"];

/** Makes a function that copies a handler's value with only the declared fields, under their wire names. */
export function projector(schema: Schema): (value: unknown) => unknown {
  const shape = shapeOf(schema, "output");
  if (!shape.opaque || isZod(schema)) return (value) => project(value, shape, "", false);
  // All that is known of this schema is how to run it, so the response is what it gives back.
  const standard = schema["~standard"];
  return (value) => {
    const result = standard.validate(value);
    if (result instanceof Promise) throw new TypeError("A `returns` schema cannot be asynchronous");
    if (result.issues) return mismatch("");
    const isUnfiltered = result.value === value && !STRIPPING_VENDORS.includes(standard.vendor);
    return isUnfiltered ? project(value, shape, "", true) : withoutCollections(result.value);
  };
}

/** For a schema of `{ data: Row[] }`, the fields of a row in their order, if it renames none. */
export function pageRowKeys(schema: Schema): string[] | undefined {
  const fieldsOf = (shape: Shape | undefined) => (shape?.kind === "object" && !shape.opaque ? shape.fields : undefined);
  const data = fieldsOf(shapeOf(schema, "output"))?.find(({ wireName }) => wireName === "data");
  const list =
    data?.key === "data" && data.shape.kind === "array" && !data.shape.items?.length ? data.shape : undefined;
  const fields = fieldsOf(list?.rest);
  // A row would be found to have what it only inherits.
  const isPlain = fields?.every(({ key, wireName }) => key === wireName && !(key in Object.prototype));
  return isPlain ? fields?.map(({ key }) => key) : undefined;
}

/** JSON would write a `Set` or a `Map` as `{}`. */
function withoutCollections(value: unknown): unknown {
  if (typeof value !== "object" || value === null || "toJSON" in value) return value;
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, withoutCollections);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [key, withoutCollections(item)]));
}
