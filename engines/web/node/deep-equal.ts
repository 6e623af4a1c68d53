import { viewBytes } from "../webidl.ts";
import { isAnyArrayBuffer, isBoxedPrimitive } from "./util-types.ts";

type Open = Map<object, object>;

const keysOf = (value: object): (string | symbol)[] =>
  Reflect.ownKeys(value).filter((key) => Object.prototype.propertyIsEnumerable.call(value, key));

/** Whether each entry of one collection matches its own entry of the other, in any order. */
function haveSameEntries(a: Map<unknown, unknown> | Set<unknown>, b: typeof a, open: Open): boolean {
  const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;
  const unmatched = [...b.entries()].filter(([key]) => isObject(key));
  return (
    a.size === b.size &&
    [...a.entries()].every(([key, value]) => {
      if (!isObject(key)) return b.has(key) && (b instanceof Set || isEqual(value, b.get(key), open));
      const at = unmatched.findIndex((entry) => isEqual(key, entry[0], open) && isEqual(value, entry[1], open));
      return at >= 0 && unmatched.splice(at, 1).length > 0;
    })
  );
}

/** Compares what two objects of one type hold apart from their enumerable properties. */
function haveSameContent(a: object, b: never, open: Open): boolean {
  const compare = (read: (value: never) => unknown): boolean => isEqual(read(a as never), read(b), open);
  if (Array.isArray(a)) return compare((list: unknown[]) => list.length);
  if (a instanceof Date || isBoxedPrimitive(a)) return compare((value: object) => value.valueOf());
  if (a instanceof RegExp) return compare((pattern: RegExp) => [pattern.source, pattern.flags, pattern.lastIndex]);
  if (a instanceof Error)
    return compare((error: AggregateError) => [error.name, error.message, error.cause, error.errors]);
  if (a instanceof Map || a instanceof Set) return haveSameEntries(a, b, open);
  if (isAnyArrayBuffer(a) || a instanceof DataView) return compare((value) => viewBytes(value, "A value").join());
  return Reflect.get(a, Symbol.toStringTag) !== "URL" || compare(String);
}

function isEqual(a: unknown, b: unknown, open: Open): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return false;
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (open.has(a)) return open.get(a) === b;
  open.set(a, b);
  const [keys, otherKeys] = [keysOf(a), new Set(keysOf(b))];
  const isSame =
    keys.length === otherKeys.size &&
    haveSameContent(a, b as never, open) &&
    keys.every((key) => otherKeys.has(key) && isEqual(Reflect.get(a, key), Reflect.get(b, key), open));
  open.delete(a);
  return isSame;
}

export function isDeepStrictEqual(a: unknown, b: unknown): boolean {
  return isEqual(a, b, new Map());
}
