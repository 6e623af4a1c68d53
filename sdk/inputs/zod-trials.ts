// Converting a value for a union tries the alternatives that it fits. The validation that follows takes over their
// results, so that the app's refinements and transforms do not run a second time.
import { withRun } from "./zod-copy.ts";
import type { Run, ZodLike } from "./zod-internals.ts";

type Trials = Map<ZodLike, Map<unknown, ReturnType<Run>[]>>;

/** A verdict may depend on who is asking, so these last only until the synchronous part of a validation ends. */
let trials: Trials | undefined;

export function keepTrial(option: ZodLike, value: unknown, result: ReturnType<Run>): void {
  trials ??= new Map();
  const byValue = trials.get(option) ?? new Map();
  trials.set(option, byValue);
  const results = byValue.get(value);
  if (results) results.push(result);
  else byValue.set(value, [result]);
}

export function forgetTrials(): void {
  trials = undefined;
}

/** Runs a conversion and its validation inside another validation, whose trials it leaves as they are. */
export function withOwnTrials<Result>(work: () => Result): Result {
  const outer = trials;
  trials = undefined;
  try {
    return work();
  } finally {
    trials = outer;
  }
}

/** `prepared`, the copy of `option`, except that each trial's result stands in for one run. */
export function usingTrials(option: ZodLike, prepared: ZodLike): ZodLike {
  return withRun(
    prepared,
    (payload, context) => trials?.get(option)?.get(payload.value)?.pop() ?? prepared._zod.run(payload, context),
  );
}
