import { MAX_FIELD_ERRORS } from "../core/problem.ts";
import { type Outcome, type Reading, startReading } from "./reading.ts";
import { type Choice, isComplete, type Shape } from "./shape.ts";

type Convert = (shape: Shape, reading: Reading) => unknown;

function bestOutcome(choices: readonly Choice[], outer: Reading, convert: Convert): Outcome {
  const outcomes = choices.map(({ shape, schema }) => {
    const reading = { ...startReading(outer.format, outer.path), choices: outer.choices };
    const value = convert(shape, reading);
    if (!isComplete(value, shape)) reading.misses++;
    return { value, reading, schema, shape };
  });
  const clean = outcomes.filter(({ reading }) => reading.misses === 0);
  const last = clean.at(-1);
  if (!last) {
    const nearest = outcomes.reduce((best, next) => (next.reading.misses < best.reading.misses ? next : best));
    // "Expected a number" would be only part of the truth.
    if (!nearest.shape.fields && nearest.shape.kind !== "array") nearest.reading.hints = [];
    return nearest;
  }
  if (outer.format.keepsValues) return clean[0] as Outcome;
  // A schema runs only where its verdict changes the value. The route's own validation judges the last one.
  return clean.find(
    ({ value, schema }, index) =>
      clean.slice(index).every((later) => later.value === value) || !schema || outer.format.accepts(schema, value),
  ) as Outcome;
}

/** Converts `value` for the first of a union's `choices` that then accepts it. */
export function choose(
  value: unknown,
  union: Shape,
  choices: readonly Choice[],
  reading: Reading,
  convert: Convert,
): unknown {
  if (choices.length === 1) return convert((choices[0] as Choice).shape, reading);
  // Without this record, a recursive union would take exponential time.
  reading.choices ??= new Map();
  const known = reading.choices.get(value) ?? new Map<object, Outcome>();
  const outcome = known.get(union) ?? bestOutcome(choices, reading, convert);
  if (typeof value === "object") reading.choices.set(value, known.set(union, outcome));
  reading.misses += outcome.reading.misses;
  for (const list of ["errors", "hints"] as const) {
    if (reading[list].length <= MAX_FIELD_ERRORS) reading[list].push(...outcome.reading[list]);
  }
  return outcome.value;
}
