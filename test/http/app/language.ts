// Programs that must give the same result on Node and in each engine. Messages are each engine's own, so only the
// names of errors are compared.

type Note = (value: unknown) => void;

function outcome(work: () => unknown) {
  try {
    return work();
  } catch (error) {
    return `threw ${(error as Error).name}`;
  }
}

/** Notes each of the next turns of the job queue, so that the order shows how many turns everything else takes. */
async function countTurns(note: Note, count = 12) {
  for (let turn = 0; turn < count; turn++) note(await turn);
}

// biome-ignore lint/suspicious/noThenProperty: it is meant to be awaited
const thenable = (value: unknown) => ({ then: (resolve) => resolve(value) });

const PROGRAMS: Record<string, (note: Note) => unknown> = {
  "promise order": (note) => {
    Promise.resolve("then").then(note);
    new Promise((resolve) => resolve(Promise.resolve("adopted"))).then(note);
    Promise.resolve(thenable("thenable")).then(note);
    (async () => Promise.resolve("returned"))().then(note);
    (async () => note(await Promise.resolve("awaited")))();
    Promise.reject("finally")
      .finally(() => note("in finally"))
      .catch(note);
    queueMicrotask(() => note("microtask"));
    note("synchronous");
    return countTurns(note);
  },
  combinators: (note) => {
    Promise.all([1, Promise.resolve(2), thenable(3)]).then(note);
    Promise.all([]).then(note);
    Promise.all(5 as any).catch((error) => note(error.name));
    Promise.allSettled([Promise.reject(1), 2]).then(note);
    Promise.any([Promise.reject(1), Promise.reject(2)]).catch((error) => note([error.name, error.errors]));
    Promise.race([thenable("slow"), "quick"]).then(note);
    return countTurns(note);
  },
  "a subclass of Promise": async (note) => {
    class Task extends Promise<number> {}
    const task = Task.resolve(1).then((value) => value + 1);
    note([task instanceof Task, Task.all([]) instanceof Task, await task, Promise.resolve(task) === task]);
    note([(async () => {})() instanceof Promise, (async () => {}).constructor.name, `${Promise.resolve()}`]);
  },
  "a promise that resolves to itself": (note) => {
    const promise = Promise.resolve().then(() => promise);
    return promise.catch((error) => note(error.name));
  },
  "leaving an async generator": async (note) => {
    async function* source(name: string) {
      try {
        yield 1;
        yield 2;
      } finally {
        await null;
        note(`${name} cleaned up`);
      }
    }
    for await (const value of source("break")) if (value) break;
    await (async () => {
      for await (const value of source("throw")) throw value;
    })().catch(note);
    async function* outer() {
      yield* source("delegate");
    }
    const iterator = outer();
    note(await Promise.all([iterator.next(), iterator.return(undefined), iterator.next()]));
  },
  "async generator order": (note) => {
    async function* source() {
      note(`got ${yield Promise.resolve("first")}`);
      try {
        yield thenable("second");
      } catch (error) {
        yield `caught ${error}`;
      }
    }
    const iterator = source();
    for (const step of [iterator.next(), iterator.next("a"), iterator.throw("b"), iterator.next()]) step.then(note);
    return countTurns(note, 16);
  },
  "Array.fromAsync": async (note) => {
    async function* source() {
      yield* [1, 2];
    }
    note(await (Array as any).fromAsync(source(), async (value) => 2 * value));
  },
  "async code made at run time": async (note) => {
    note(await new Function("return (async () => { await null; return 7; })()")());
  },
  errors: (note) => {
    class Refusal extends Error {
      override name = "Refusal";
    }
    const error = new Refusal("no", { cause: 1 });
    note([`${error}`, error.cause, error instanceof Error, Object.keys(error), typeof error.stack]);
    for (const work of [
      () => (null as any).a,
      () => (1 as any)(),
      () => new Array(-1),
      () => decodeURIComponent("%"),
      () => BigInt(1.5),
      () => (1n as any) + 1,
      () => Object.assign(Object.freeze({}), { a: 1 }),
      () => new RegExp(["("].join()),
      () => `${Symbol() as any}`,
    ])
      note(outcome(work));
  },
  recursion: async (note) => {
    const sum = (left: number): number => (left ? left + sum(left - 1) : 0);
    const later = async (left: number): Promise<number> => (left ? left + (await later(left - 1)) : 0);
    note([sum(600), await later(200)]);
  },
  functions: (note) => {
    function named(first, second = 1) {
      return first + second;
    }
    class Point {
      #x = 1;
      static has(value) {
        return #x in value && value.#x;
      }
    }
    note([named.name, named.length, named.bind(null).name, Point.name, Point.has(new Point()), Point.has({})]);
    // A bundler gives these two other names.
    class Registry {
      static shared = new Registry();
      size = 0;
    }
    const routes = () => 1;
    note([Registry.shared.constructor.name, routes.name, typeof import.meta]);
    note([/return first ?\+ ?second/.test(`${named}`), /^class/.test(`${Point}`)]);
  },
  text: (note) => {
    const text = "Zoë ǆ ß İ 😀\ud800";
    note([text.toUpperCase(), text.toLowerCase(), [...text].length, text.isWellFormed(), text.toWellFormed()]);
    note([text.padStart(20, "é"), text.at(-3), "a-b-c".replaceAll("-", "$&$'"), "\u00a0\ufeff a\n".trim()]);
    note([encodeURIComponent("é😀'"), outcome(() => encodeURIComponent(text)), ["é", "z", "Z", "😀", "\uffff"].sort()]);
    note([..."a1b22".matchAll(/(?<=[a-z])(?<digits>\d+)/dg)].map(({ groups, indices }) => [groups, indices?.[1]]));
    note([/^.$/su.test("😀"), /é/iu.test("É"), "a,b;c".split(/([,;])/), btoa("\xff\0"), atob(" YQ ")]);
  },
  numbers: (note) => {
    note([0.1 + 0.2, 1e21, 1e-7, 2 ** 53 + 2, 5e-324, 123456789.12345678].map(String));
    note([(1.005).toFixed(2), (2.5).toFixed(0), (1234.5678).toPrecision(6), (0.00001).toExponential(1)]);
    note([(255.5).toString(16), Number("0b11"), `${Number("1_0")}`, Number.parseFloat("1e3x"), Math.round(-2.5)]);
    note([`${2n ** 100n / 7n}`, `${-7n % 3n}`, `${BigInt.asIntN(8, 255n)}`, Number(2n ** 64n + 1n), -7 >>> 28]);
  },
  dates: (note) => {
    for (const text of [
      "2024-02-29",
      "2024-02-29T23:59:59.9999+05:30",
      "2024-02-29T24:00:00Z",
      "2024-02-29 10:00:00Z",
      "2024-13-01",
      "+275760-09-13T00:00:00.000Z",
      "+275760-09-13T00:00:00.001Z",
      "Thu, 29 Feb 2024 10:00:00 GMT",
      "Feb 29 2024 10:00:00 GMT+0100",
      "soon",
    ])
      note(`${Date.parse(text)}`);
    const date = new Date(Date.UTC(99, 12, 31, 25));
    date.setUTCMonth(13);
    note([date, date.toUTCString(), date.getUTCDay(), new Date(-1), new Date(Number.NaN), new Date(-62198755200000)]);
    note(outcome(() => new Date(Number.NaN).toISOString()));
  },
  JSON: (note) => {
    const parsed = JSON.parse('{"b":1,"2":[-0,1e400],"__proto__":{"a":1},"b":"\\ud800\\u2028","1":null}');
    note([Object.keys(parsed), parsed.a, `${parsed[2]}`, JSON.stringify(parsed, null, "\t")]);
    note(
      JSON.stringify({ a: undefined, b: [undefined, Symbol()], c: new Map([[1, 2]]), d: { a: 1 } }, ["b", "c", "d"]),
    );
    note(JSON.parse('[1,{"a":2}]', (key, value) => (key === "a" ? undefined : value)));
    for (const text of ["", "01", "[1,]", "'a'", '"\t"', "\ufeff1", "1.", " 1\n"])
      note(outcome(() => JSON.parse(text)));
    note(outcome(() => JSON.stringify(1n)));
  },
  collections: (note) => {
    const words = Array.from({ length: 40 }, (_, index) => `${(index * 7) % 3}${index}`);
    note(words.toSorted((one, other) => Number(one[0]) - Number(other[0])));
    note([
      [10, 9, undefined, 1].sort(),
      Object.keys({ b: 1, 10: 1, 9: 1, "-1": 1 }),
      [...new Set([0, -0, 0 / 0, 0 / 0])],
    ]);
    note([
      [...Uint8ClampedArray.of(1.5, 2.5, 300)],
      [...Float32Array.of(0.1)],
      [1, [2, [3]]].flat(2).findLast(Boolean),
    ]);
  },
};

export const PROGRAM_NAMES = Object.keys(PROGRAMS);

/** What a program noted, in order. */
export async function runProgram(name: string): Promise<string[]> {
  const notes: string[] = [];
  await PROGRAMS[name]((value) => notes.push(JSON.stringify(value)));
  return notes;
}
