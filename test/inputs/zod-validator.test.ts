// The SDK runs adapted copies of Zod's schemas, compiled in a component. They must agree with Zod itself.
import { z } from "mik-sdk";
import { expect, it } from "vitest";
import { validatorsFor } from "../../lib/sdk/inputs/validator.js";
import { type Random, seeded } from "../support/random.ts";

const calls = [];
let nextId = 0;

function withCallback(random: Random, schema) {
  const id = nextId++;
  const called = (result) => calls.push(id) && result;
  return random.pick([
    () => schema.refine(() => called(true)),
    () => schema.refine((value) => called(value !== "b")),
    () => schema.refine(async (value) => called(value !== 2)),
    () => schema.transform((value) => called([value])),
    () => schema.transform(async (value) => called(value ?? "none")),
    () => z.preprocess((value) => called(value), schema),
    () => schema.superRefine((value, context) => void (called(value === 1) && context.addIssue("is one"))),
  ])();
}

/** A schema, and a function that makes values which mostly fit it. */
function arbitrary(random: Random, depth: number) {
  const leaves = [
    () => [z.string().max(1), () => random.pick(["a", "b"])],
    () => [z.int().max(2), () => random.int(0, 2)],
  ];
  const nested = (make) => () => make(arbitrary(random, depth - 1), arbitrary(random, depth - 1));
  const object = nested(([a, makeA], [b, makeB]) => [
    random.pick([z.object, z.strictObject, z.looseObject])({ a, b }),
    () => JSON.parse(JSON.stringify({ a: makeA(), b: makeB() })),
  ]);
  const nodes = [
    object,
    object,
    object,
    nested(([a, make]) => [z.array(a), () => random.list(0, 3, make)]),
    nested(([a, make]) => [z.record(z.string(), a), () => ({ k: make() })]),
    nested(([a, makeA], [b, makeB]) => [z.union([a, b]), () => random.pick([makeA, makeB])()]),
  ];
  let [schema, make] = random.pick(depth > 0 ? nodes : leaves)();
  for (let wraps = random.int(0, 2); wraps > 0; wraps--) {
    const inner = schema;
    const wrappers = [
      () => inner.optional(),
      () => inner.nullable(),
      () => inner.default("a"),
      () => inner.catch("c"),
      () => z.lazy(() => inner),
    ];
    schema = random.chance(0.5) ? withCallback(random, inner) : random.pick(wrappers)();
  }
  return [schema, () => (random.chance(0.1) ? random.pick([undefined, null, "long", 9]) : make())];
}

async function outcome({ value, issues }) {
  // An alternative of a union may still be running.
  await new Promise(setImmediate);
  return [{ value, issues: issues?.map(({ path, message }) => `${path}: ${message}`).sort() }, calls.splice(0)];
}

it("gives Zod's values and issues, and calls no callback twice", async () => {
  const random = seeded(46);
  let invalid = 0;
  for (let round = 0; round < 400; round++) {
    const [schema, make] = arbitrary(random, random.int(1, 3));
    const validators = [undefined, z.compile].map((optimize) => validatorsFor("json", optimize).of(schema));
    validators.push(validatorsFor("json", z.compile).ofLarge(schema) ?? validators[0]);
    expect(calls).toEqual([]);
    for (let attempt = 0; attempt < 5; attempt++) {
      const input = make();
      const { data, error } = await schema.safeParseAsync(input);
      const [expected, expectedCalls] = await outcome({ value: data, issues: error?.issues });
      if (error) invalid++;
      for (const validate of validators) {
        const [actual, actualCalls] = await outcome(await validate(input));
        expect(actual, `round ${round}`).toEqual(expected);
        // Zod's asynchronous parse tries the alternatives of a union side by side, and so may make more.
        const count = (list, id) => list.filter((call) => call === id).length;
        expect(
          actualCalls.filter((id) => count(actualCalls, id) > count(expectedCalls, id)),
          `round ${round}`,
        ).toEqual([]);
      }
    }
  }
  expect(invalid).toBeGreaterThan(200);
});

it("hands the optimizer schemas that Zod can compile", () => {
  const user = z.object({ tags: z.array(z.object({ name: z.string() })).optional() });
  for (const schema of [z.array(user), user.extend({ id: z.int().refine(Boolean) }).refine(Boolean)]) {
    const compiled = [];
    validatorsFor("json", (part) => compiled[compiled.push(z.compile(part, { strict: true })) - 1]).of(schema);
    expect(compiled).not.toEqual([]);
  }
});

const largeValidator = (schema) => validatorsFor("json", (part) => z.compile(part)).ofLarge(schema);
const Row = z.object({ id: z.int(), tags: z.array(z.string().trim()).default([]) });

it.each([
  ["a list", z.array(Row), (rows) => rows],
  ["a list with a least length", z.array(Row).min(130), (rows) => rows],
  ["a list with a greatest length", z.array(Row).max(129), (rows) => rows],
  ["a list of one length", z.array(Row).length(128), (rows) => rows],
  ["a refined list", z.array(Row).refine((rows) => rows.length !== 65), (rows) => rows],
  ["a field", z.strictObject({ name: z.string(), rows: z.array(Row).optional() }), (rows) => ({ name: "a", rows })],
  ["a list in a list", z.array(z.object({ rows: z.array(Row) })), (rows) => [{ rows: [] }, { rows }]],
  ["an alternative", z.union([z.array(z.string()), z.array(Row)]), (rows) => rows],
  ["a record", z.record(z.string(), Row), (rows) => ({ ...rows, ["__proto__"]: 1, last: { id: 1 } })],
])("checks %s in batches as Zod checks it whole", async (_what, schema, wrap) => {
  const random = seeded(13);
  const validate = largeValidator(schema);
  for (const length of [0, 1, 63, 64, 65, 128, 129, 130, 500]) {
    for (const badShare of [0, 0.01, 0.1]) {
      // Each has two issues, and checking stops at twenty.
      let badLeft = 9;
      const isBad = () => random.chance(badShare) && badLeft-- > 0;
      const row = (_item, id) => (isBad() ? { tags: [id] } : { id, tags: [" a "], extra: 1 });
      const input = wrap(Array.from({ length }, row));
      const { data, error } = schema.safeParse(input);
      expect(await outcome(validate(input))).toEqual(await outcome({ value: data, issues: error?.issues }));
    }
  }
});

it.each([
  ["list", z.strictObject({ rows: z.array(Row) }), (rows) => ({ rows })],
  ["record", z.record(z.string(), Row), (rows) => ({ ...rows })],
])("reads the items of a long %s once, and stops at twenty errors", (_what, schema, wrap) => {
  const readsWith = (idAt) => {
    let reads = 0;
    const read = (index) => ({ get: () => ++reads && idAt(index), enumerable: true });
    const rows = Array.from({ length: 10_000 }, (_item, index) => Object.defineProperty({}, "id", read(index)));
    return [largeValidator(schema)(wrap(rows)).issues?.length, reads];
  };
  const [, validReads] = readsWith(() => 1);
  const [errors, reads] = readsWith((index) => (index === 9999 ? "x" : 1));
  expect(errors).toBe(1);
  expect(reads).toBeLessThan(validReads * 1.02);
  expect(readsWith(() => "x")).toEqual([20, expect.toSatisfy((count) => count < 1000)]);
});
