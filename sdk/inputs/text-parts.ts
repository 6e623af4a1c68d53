// Where the path, query, headers and form keep their text, and a short way through the usual request.
import type { FormValue } from "../core/form.ts";
import type { HttpRequest } from "../core/request.ts";
import { formDecode, percentDecode } from "../core/url-encoded.ts";
import { fromText } from "./from-text.ts";
import type { Format, Reading } from "./reading.ts";
import { toScalar } from "./scalars.ts";
import { type Entry, hasParts, Sent } from "./sent.ts";
import { alternativesOf, type Field, type Shape, setOwn } from "./shape.ts";

export type TextPart = "path" | "query" | "headers" | "form";

export interface TextTarget {
  req: HttpRequest;
  path: Record<string, string>;
}

/** Values by name. Only a query and a form have a `size`, and only their names may be nested. */
interface TextSource {
  get(name: string): readonly FormValue[] | undefined;
  keys(): Iterable<string>;
  size?: number;
}

interface TextInput {
  format: Omit<Format, "accepts">;
  sourceOf(target: TextTarget): TextSource;
}

/** Gives a route's path parameters as they were sent. */
export type RawParameters = (req: HttpRequest) => Record<string, string>;

function declaredFields(shape: Shape): Field[] {
  return alternativesOf(shape).flatMap((one) =>
    one.preprocessed ? declaredFields(one.preprocessed) : (one.fields ?? []),
  );
}

class PathSource implements TextSource {
  declare private readonly path: Record<string, string>;

  constructor(path: Record<string, string>) {
    this.path = path;
  }

  get(name: string): string[] | undefined {
    return Object.hasOwn(this.path, name) ? [this.path[name] as string] : undefined;
  }

  keys(): string[] {
    return Object.keys(this.path);
  }
}

/** A comma inside a quoted item, such as an entity tag, belongs to the item. */
function splitHeader(text: string): string[] {
  if (!text.includes('"')) return text.split(",").map((item) => item.trim());
  return Array.from(`,${text}`.matchAll(/,[ \t]*((?:(?:W\/)?"[^"]*")?[^,]*)/g), ([, item = ""]) => item.trim());
}

export function textInput(part: TextPart, shape: Shape, rawParameters: RawParameters): TextInput {
  if (part === "query") return { format: { decode: formDecode }, sourceOf: ({ req }) => req["~query"]() };
  if (part === "form") return { format: { isForm: true }, sourceOf: ({ req }) => req.form().fields };
  const fields = declaredFields(shape);
  if (part === "path") {
    if (!fields.some((field) => hasParts(field.shape)))
      return { format: {}, sourceOf: ({ path }) => new PathSource(path) };
    // An escaped comma belongs to an item, so a list is split before it is decoded.
    const format = { decode: percentDecode, splitList: (text: string) => text.split(",") };
    return { format, sourceOf: ({ req }) => new PathSource(rawParameters(req)) };
  }
  const spellings = new Map(fields.map(({ wireName }) => [wireName.toLowerCase(), wireName]));
  return {
    format: { splitList: splitHeader },
    sourceOf: ({ req }) => ({
      get: (name) => (req.header(name) === undefined ? undefined : req.headerAll(name)),
      keys: () => new Set(req.headers.map(([name]) => spellings.get(name) ?? name)),
    }),
  };
}

function readPlain(value: FormValue | undefined, shape: Shape, { decode }: Format): unknown {
  if (typeof value !== "string") return shape.kind === "file" ? value : undefined;
  const text = decode ? decode(value) : value;
  return text ? toScalar(text, shape) : undefined;
}

function readPlainList(values: readonly FormValue[], item: Shape, format: Format): unknown[] | undefined {
  const items = values.map((value) => readPlain(value, item, format));
  return items.includes(undefined) ? undefined : items;
}

/** Reads an object of scalars and lists of them, or gives `undefined` as soon as anything needs a closer look. */
function readFlat(source: TextSource, fields: readonly Field[], format: Format): object | undefined {
  const result: Record<string, unknown> = {};
  let found = 0;
  for (let index = 0; index < fields.length; index++) {
    const { key, wireName, shape } = fields[index] as Field;
    const values = source.get(wireName);
    if (!values) continue;
    found++;
    let value: unknown;
    if (shape.kind !== "array") {
      value = values.length === 1 ? readPlain(values[0], shape, format) : undefined;
    } else if (!shape.items && !shape.collection && !format.splitList) {
      value = readPlainList(values, shape.rest as Shape, format);
    }
    if (value === undefined) return undefined;
    setOwn(result, key, value);
  }
  if (found < (source.size ?? 0)) for (const name of source.keys()) if (/[.[{]/.test(name)) return undefined;
  return result;
}

/** A field that may be null is read as one that may not, as long as its text is a value of that. */
function withoutNull(field: Field): Field {
  const [first, second, third] = field.shape.options ?? [];
  const isNull = second?.values?.length === 1 && second.values[0] === null;
  return first && isNull && !third ? { ...field, shape: first } : field;
}

/** Makes the short way from named texts to what a schema of this shape expects. It gives `undefined` where it cannot. */
export function flatReader(shape: Shape, format: Format): ((source: TextSource) => object | undefined) | undefined {
  const fields = shape.rest ? undefined : shape.fields?.map(withoutNull);
  if (!fields) return undefined;
  return (source) => {
    const result = readFlat(source, fields, format);
    return result && (!shape.strict || Object.keys(result).length === source.size) ? result : undefined;
  };
}

/** The way for any shape and any names. */
export function readText(source: TextSource, shape: Shape, reading: Reading): unknown {
  const entries = Array.from(source.keys(), (name): Entry => [`.${name}`, source.get(name) ?? []]);
  return fromText(new Sent(entries), shape, reading);
}
