// Routes for the parts of the engines that the build replaces or tunes.
import { json, ok, routes } from "mik-sdk";
import { decodeUtf8, encodeUtf8, profileJson, stringifyPlain } from "#host";
import { type Random, seeded } from "../../support/random.ts";
import { runProgram } from "./language.ts";
import { overflow } from "./recursion.ts";

const CHARACTERS = [...'ab 09"\\/\b\t\n\f\r\x7f\xe9\xed€\ud7ff\uffff😀'];
const NUMBERS = [
  0,
  -0,
  7,
  -10,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 31,
  0.1,
  -1.5e-7,
  1e21,
  Number.MAX_VALUE,
  Number.NaN,
  -1 / 0,
];

function plain(random: Random, depth: number): unknown {
  const text = () => random.list(0, 12, () => random.pick(CHARACTERS)).join("");
  const kind = random.int(0, depth > 0 ? 5 : 3);
  if (kind === 0) return random.pick([null, undefined, true, false]);
  if (kind === 1) return random.chance(0.5) ? random.pick(NUMBERS) : random.int(-99999, 99999);
  if (kind === 2) return text();
  // Long strings that were joined or cut are stored as references to their parts.
  if (kind === 3)
    return random.chance(0.5) ? text().repeat(90) + text().repeat(90) : `${"x".repeat(3000)}${text()}`.slice(9);
  if (kind === 4) return random.list(0, 5, () => plain(random, depth - 1));
  const object = random.chance(0.9) ? {} : Object.create(null);
  for (let count = random.pick([0, 1, 3, 30]); count > 0; count--)
    object[`k${text()}`] = plain(random, count > 3 ? 0 : depth - 1);
  if (random.chance(0.3)) delete object[Object.keys(object)[0]];
  return object;
}

class Point {
  x = 1;
  toJSON() {
    return "a point";
  }
}

const nested = (depth: number): unknown => (depth ? [nested(depth - 1)] : 1);

const depthOf = (left: number): number => (left ? 1 + depthOf(left - 1) : 0);

const unusual = () => [
  new Date(0),
  new Point(),
  new Map([[1, 2]]),
  Uint8Array.of(1),
  Object("boxed"),
  Object(1),
  () => 1,
  Symbol("s"),
  "\0\x0b\x1f",
  "\ud800",
  "a\udc00\ud800",
  { "\ud800": 1 },
  { "": 1 },
  { b: 1, 2: 2, 1: 1 },
  { b: 1, 4294967294: 2 },
  { a: 1, [Symbol("s")]: 2 },
  { toJSON: () => 5 },
  { toJSON: 5 },
  Object.create({ toJSON: () => 6 }),
  Object.defineProperty({ a: 1 }, "toJSON", { value: () => 7 }),
  Object.defineProperty({ a: 1 }, "hidden", { value: 2 }),
  Object.defineProperty({}, "got", { get: () => 8, enumerable: true }),
  Object.assign([1], { toJSON: () => 9 }),
  Object.assign([1], { length: 3 }),
  Object.assign([], { 2: 1 }),
  Object.freeze([1, 2]),
  Object.freeze({ a: 1 }),
  new Proxy({ a: 1 }, { get: () => 10 }),
  nested(100),
];

const differing = (values: unknown[]) =>
  values.flatMap((value) => (json.stringify([value]) === JSON.stringify([value]) ? [] : [JSON.stringify([value])]));

/** Passes every kind of value to each function that is native on QuickJS. */
function oddArguments() {
  const detached = new Uint8Array(8);
  detached.buffer.transfer?.();
  const throwing = { toString: () => JSON.parse("{") };
  const reentrant = { toString: () => decodeUtf8(encodeUtf8("é".repeat(3000)))?.slice(0, 1) };
  const values: any[] = [undefined, null, true, -1.5, 2n ** 70n, new Uint16Array(1), detached, throwing, ...unusual()];
  let calls = 0;
  for (const call of [encodeUtf8, decodeUtf8, profileJson ?? String, stringifyPlain ?? String] as any[]) {
    for (const value of values) {
      try {
        call(value, value);
      } catch (error) {
        if (!(error instanceof Error)) throw error;
      }
      calls++;
    }
  }
  const converted = ([undefined, null, 12, reentrant] as any[]).map((value) => decodeUtf8(encodeUtf8(value)));
  return { isWhole: calls === 4 * values.length, converted };
}

let kept: unknown;

/** Each allocates without end. Only the last holds on to it all when it throws. */
const EXHAUST = {
  buffers() {
    for (const all = []; ; ) all.push(new ArrayBuffer(2 ** 20));
  },
  text: () => json.stringify(Array(100_000).fill("a".repeat(10_000))),
  objects() {
    for (const all = []; ; ) all.push({ at: all.length });
  },
  kept() {
    for (;;) kept = { kept };
  },
};

let mirrored = 0;

export const engine = routes()
  .get("/plain-json", ({ req }) => {
    const random = seeded(Number(req.query("seed")));
    const values = random.list(150, 150, () => plain(random, 3));
    return ok({
      differing: differing(values),
      declined: values.filter((value) => stringifyPlain && !stringifyPlain([value])).length,
    });
  })
  .get("/unusual-json", () => {
    const found = differing(unusual());
    for (const prototype of [Object.prototype, Array.prototype]) {
      Object.defineProperty(prototype, "toJSON", { value: () => "replaced", configurable: true });
      found.push(...differing([{ a: [] }]));
      Reflect.deleteProperty(prototype, "toJSON");
    }
    return ok(found);
  })
  .get("/deep", () => ok(depthOf(3000)))
  .get("/overflow/{kind}", async ({ path }) => ok(await overflow(path.kind)))
  .get("/language/{name}", async ({ path }) => ok(await runProgram(path.name)))
  .get("/exhaust/{kind}", ({ path }) => ok(EXHAUST[path.kind]()))
  .get("/odd-arguments", () => ok(oddArguments()))
  .get("/cycle", () => {
    const cycle = { items: [] as unknown[] };
    cycle.items.push(cycle, cycle);
    return ok(cycle);
  })
  .get("/garbage", () => {
    let total = 0;
    for (let index = 0; index < 30_000; index++) {
      const key = `key${index % 700}`;
      const object = { [key]: index, gone: new ArrayBuffer(500), self: {} };
      object.self = object;
      Reflect.deleteProperty(object, "gone");
      total += Object.keys(object).join() === `${key},self` ? (object[key] as number) : 0;
    }
    return ok(total);
  })
  .post("/mirror", ({ req }) =>
    ok(req.text(), { headers: { "x-part": req.header("x-part")?.slice(0, 10_000), "x-served": `${++mirrored}` } }),
  )
  .post("/count-items", ({ req }) => ok((req.json() as unknown[]).length));
