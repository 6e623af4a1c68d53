import { define } from "../define.ts";
import { emitWarning, nextTick } from "./process.ts";

export { format, formatWithOptions, inspect, stripVTControlCharacters } from "node-inspect-extracted";
export { isDeepStrictEqual } from "./deep-equal.ts";
export * as types from "./util-types.ts";

type Callable = (this: unknown, ...values: unknown[]) => unknown;

const CUSTOM = Symbol.for("nodejs.util.promisify.custom");

export const { TextDecoder, TextEncoder } = globalThis;
export const { isArray } = Array;
export const toUSVString = (text: unknown): string => `${text}`.toWellFormed();

function requireFunction(value: unknown): void {
  if (typeof value !== "function") throw new TypeError('The "original" argument must be of type function');
}

function toPromising(original: Callable): Callable {
  requireFunction(original);
  // Node's timers take their callback first, and have promising forms of their own.
  if (original === globalThis.setTimeout)
    return (delay, value) => new Promise((resolve) => original(resolve, delay, value));
  if (original === globalThis.setImmediate) return (value) => new Promise((resolve) => original(resolve, value));
  function promising(this: unknown, ...values: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      original.call(this, ...values, (error: unknown, value: unknown) => (error ? reject(error) : resolve(value)));
    });
  }
  return Reflect.get(original, CUSTOM) ?? promising;
}

export const promisify = Object.assign(toPromising, { custom: CUSTOM });

export function callbackify(original: Callable): Callable {
  requireFunction(original);
  return function (...values) {
    const callback = (values.pop() as Callable).bind(this);
    (original.apply(this, values) as Promise<unknown>).then(
      (value) => nextTick(callback, null, value),
      (reason) =>
        nextTick(callback, reason || Object.assign(new Error("Promise was rejected with falsy value"), { reason })),
    );
  };
}

export function inherits(type: { prototype: object }, parent: { prototype: object }): void {
  define(type, { super_: parent });
  Object.setPrototypeOf(type.prototype, parent.prototype);
}

export function deprecate(original: Callable, message: string): Callable {
  let hasWarned = false;
  function warn(): void {
    if (!hasWarned) emitWarning(message);
    hasWarned = true;
  }
  return new Proxy(original, {
    apply(...values) {
      warn();
      return Reflect.apply(...values);
    },
    construct(...values) {
      warn();
      return Reflect.construct(...values);
    },
  });
}

/** `NODE_DEBUG` is never set. */
export const debuglog = (): (() => void) => Object.assign(() => {}, { enabled: false });
