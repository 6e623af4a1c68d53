// Inputs in the spellings that the service reads back to the same values.

type Pair = [name: string, value: string | Blob];

function isNested(value: unknown): value is object {
  return typeof value === "object" && value !== null && !("toJSON" in value) && !(value instanceof Blob);
}

/** JSON would write such a number or date as null. */
function checkFinite(name: string, value: unknown): void {
  const isNumeric = typeof value === "number" || value instanceof Date;
  if (isNumeric && !Number.isFinite(+value)) throw new TypeError(`${name} is ${value}, which cannot be sent`);
}

export function toJson(root: unknown): string {
  return JSON.stringify(root, function (key, value) {
    checkFinite(key, this[key]);
    if (typeof value === "bigint") return `${value}`;
    if (value instanceof Map && ![...value.keys()].some(isNested)) return Object.fromEntries(entriesOf(value));
    return value instanceof Set || value instanceof Map ? [...value] : value;
  });
}

function entriesOf(value: object): [string, unknown][] {
  if (value instanceof Map) return [...value].map(([key, item]) => [toText(key), item]);
  return Object.entries(value instanceof Set ? [...value] : value).filter(([, item]) => item !== undefined);
}

function toText(value: unknown): string {
  return isNested(value) ? toJson(value) : `${(value as Date | null)?.toJSON?.() ?? value ?? ""}`;
}

/** A path parameter or a header, where a list has commas between its items. */
export function toSimple(value: unknown, escapeItem: (text: string) => string): string {
  const items = Array.isArray(value) || value instanceof Set ? [...value] : [value];
  return items.map((item) => escapeItem(toText(item))).join();
}

function pairsOf(name: string, value: unknown): Pair[] {
  checkFinite(name, value);
  if (value !== null && !isNested(value)) return [[name, value instanceof Blob ? value : toText(value)]];
  const entries = value === null ? [] : entriesOf(value);
  // Text has no spelling for null, for something empty, or for these keys. A name that ends in {} has JSON.
  if (entries.length === 0 || entries.some(([key]) => /^$|[[\]{]/.test(key))) return [[`${name}{}`, toJson(value)]];
  const isList = Array.isArray(value) || value instanceof Set;
  // Below the top, indexes also keep a resource from splitting an item at its commas.
  const repeats =
    isList &&
    !name.endsWith("]") &&
    entries.length > 1 &&
    entries.every(([, item]) => item !== null && !isNested(item));
  return entries.flatMap(([key, item]) => pairsOf(repeats ? name : `${name}[${key}]`, item));
}

/** The names and values of a query or a form. */
export function toPairs(fields: object): Pair[] {
  return entriesOf(fields).flatMap(([name, value]) => pairsOf(name, value));
}

export function toForm(fields: object): FormData | URLSearchParams {
  if (fields instanceof FormData) return fields;
  const pairs = toPairs(fields);
  // Multipart changes the line breaks in text, so only files are worth it.
  const form = pairs.some(([, value]) => value instanceof Blob) ? new FormData() : new URLSearchParams();
  for (const [name, value] of pairs) form.append(name, value as string);
  return form;
}
