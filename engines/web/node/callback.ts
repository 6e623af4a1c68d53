import { nextTick } from "./process.ts";

/** The form of a function that takes a callback last. */
export function withCallback(work: (...values: never[]) => unknown): (...values: unknown[]) => void {
  return (...values) => {
    const callback = values.pop() as (...values: unknown[]) => void;
    if (typeof callback !== "function") throw new TypeError('The "callback" argument must be of type function');
    try {
      nextTick(callback, null, work(...(values as never[])));
    } catch (error) {
      nextTick(callback, error);
    }
  };
}
