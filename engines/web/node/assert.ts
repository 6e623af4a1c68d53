import { isDeepStrictEqual } from "./deep-equal.ts";

type Message = string | Error | undefined;

export class AssertionError extends Error {
  override name = "AssertionError";
  readonly code = "ERR_ASSERTION";

  constructor({ message, ...facts }: { message?: string; actual?: unknown; expected?: unknown; operator?: string }) {
    super(message ?? `The assertion ${facts.operator} failed`);
    Object.assign(this, facts, { generatedMessage: message === undefined });
  }
}

function check(operator: string, holds: (actual: unknown, expected: unknown) => boolean) {
  return (actual: unknown, expected: unknown, message?: Message): void => {
    if (holds(actual, expected)) return;
    throw message instanceof Error ? message : new AssertionError({ message, actual, expected, operator });
  };
}

// biome-ignore lint/suspicious/noDoubleEquals: Loose equality is what `equal` means.
const isLooselyEqual = (a: unknown, b: unknown): boolean => a == b || Object.is(a, b);

export const ok = (value: unknown, message?: Message): void => check("==", Boolean)(value, true, message);
export const fail = (message: Message = "Failed"): void => check("fail", () => false)(undefined, undefined, message);
export const equal = check("==", isLooselyEqual);
export const notEqual = check("!=", (a, b) => !isLooselyEqual(a, b));
export const strictEqual = check("strictEqual", Object.is);
export const notStrictEqual = check("notStrictEqual", (a, b) => !Object.is(a, b));
export const deepStrictEqual = check("deepStrictEqual", isDeepStrictEqual);
export const notDeepStrictEqual = check("notDeepStrictEqual", (a, b) => !isDeepStrictEqual(a, b));

export default ok;
