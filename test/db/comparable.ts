/** JSON that still shows the types which JSON has no form for. */
export function comparable(value: unknown): unknown {
  if (value instanceof Date) return { date: value.toISOString() };
  if (value instanceof Uint8Array || value instanceof ArrayBuffer) return { bytes: [...new Uint8Array(value)] };
  if (typeof value === "bigint" || value === Number.POSITIVE_INFINITY) return { [typeof value]: `${value}` };
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([name, item]) => [name, comparable(item)]));
}
