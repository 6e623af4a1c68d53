import { z } from "mik-sdk";
import type { Random } from "../support/random.ts";

/** A schema, a value as its handler sees it, and that value as a client holds it, under wire names. */
export interface Sample {
  schema: z.ZodType;
  value: unknown;
  wire: unknown;
}

const same = (schema, value): Sample => ({ schema, value, wire: value });
const PIECES = [...'ab &=+%[].,;#é😀"{}', "true", "12", "null"];

function leaf(random: Random): Sample {
  const text = random.list(1, 4, () => random.pick(PIECES)).join("");
  const date = new Date(random.int(0, 2e12));
  const big = 2n ** 60n + BigInt(random.int(0, 99));
  return random.pick([
    () => same(z.string(), random.chance(0.2) ? "" : text),
    () => same(z.int(), random.int(-99, 99)),
    () => same(z.number(), random.pick([0.5, -1.25e-7, 3])),
    () => same(z.boolean(), random.chance(0.5)),
    () => same(z.enum(["a", "1", "true"]), random.pick(["a", "1", "true"])),
    () => same(z.literal([1, 2, false]), random.pick([1, 2, false])),
    () => same(z.email(), "ada@example.com"),
    () => same(z.iso.datetime(), date.toISOString()),
    () => same(z.union([z.email(), z.int(), z.boolean()]), random.pick(["a@example.com", 7, true])),
    () => same(z.union([z.int().min(10), z.string().max(1)]), random.pick([12, "5"])),
    () => same(z.int().nullable(), random.pick([null, 4])),
    () => ({ schema: z.date(), value: date, wire: date.toISOString() }),
    () => ({ schema: z.bigint(), value: big, wire: `${big}` }),
  ])();
}

function repeated({ schema, value, wire }: Sample, length: number): Sample {
  return { schema: z.array(schema), value: Array(length).fill(value), wire: Array(length).fill(wire) };
}

export function arbitraryObject(random: Random, depth: number, wrap = (schema) => schema): Sample {
  const [shape, value, wire] = [{}, {}, {}];
  for (const key of ["one", "twoWords", "three"].slice(0, random.int(1, 3))) {
    const field = arbitrary(random, depth - 1);
    const wireName = key === "twoWords" ? "two_words" : key;
    // Optional fields are those that could be dropped in silence.
    shape[key] = (random.chance(0.7) ? field.schema.optional() : field.schema).meta({ wireName });
    value[key] = field.value;
    wire[wireName] = field.wire;
  }
  return { schema: wrap(z.object(shape)), value, wire };
}

export function arbitrary(random: Random, depth: number): Sample {
  if (depth <= 0 || random.chance(0.25)) return leaf(random);
  const inner = () => arbitrary(random, depth - 1);
  const [a, b] = [inner(), inner()];
  const key = random.pick(["k", "0", "7", "a b"]);
  const tagged = (kind, { schema }) => z.object({ kind: z.literal(kind), item: schema });
  return random.pick([
    () => arbitraryObject(random, depth),
    () => arbitraryObject(random, depth, (schema) => schema.strict()),
    () => arbitraryObject(random, depth, (schema) => z.lazy(() => schema.refine(() => true))),
    () => repeated(a, random.int(1, 3)),
    () => ({ schema: z.tuple([a.schema, b.schema]), value: [a.value, b.value], wire: [a.wire, b.wire] }),
    () => ({ schema: z.record(z.string(), a.schema), value: { [key]: a.value }, wire: { [key]: a.wire } }),
    () => ({ schema: z.set(a.schema), value: new Set([a.value]), wire: [a.wire] }),
    () => ({ schema: z.map(z.int(), a.schema), value: new Map([[3, a.value]]), wire: { 3: a.wire } }),
    () => ({
      schema: random.pick([z.union, (options) => z.discriminatedUnion("kind", options)])([tagged(1, a), tagged(2, b)]),
      value: { kind: 2, item: b.value },
      wire: { kind: 2, item: b.wire },
    }),
    () => ({
      schema: z.object({ left: a.schema }).and(z.object({ right: b.schema })),
      value: { left: a.value, right: b.value },
      wire: { left: a.wire, right: b.wire },
    }),
  ])();
}
