import { Cursor, parseFilter, sqlPage, sqlRead } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { type Random, seeded } from "../support/random.ts";
import { compare, evaluate } from "./evaluate.ts";
import { type TestDatabase, useDatabases } from "./support.ts";

const letters = [..."aAbéÉ%_\\*[?!' 😀"];
const word = (random: Random) => random.list(0, 3, () => random.pick(letters)).join("");
const maybe = <T>(random: Random, value: T) => (random.chance(0.2) ? null : value);

const data = seeded(1);
const rows = Array.from({ length: 40 }, (_, index) => ({
  id: index + 1,
  n: maybe(data, data.int(0, 6)),
  s: maybe(data, word(data)),
  flag: maybe(data, data.chance(0.5)),
  // Neighbours that a Date or a double cannot tell apart.
  at: maybe(data, `2024-01-15 10:30:00.500${data.int(1, 4)}00`),
  big: 9007199254740992n + BigInt((index * 7) % 40),
}));

const databases = useDatabases((database) =>
  database.table("things", "id INT, n INT, s {text}, flag BOOLEAN, at {time}, big BIGINT", rows),
);

function randomFilter(random: Random, depth: number): Record<string, unknown> {
  if (depth && random.chance(0.5)) {
    const op = random.pick(["$and", "$or", "$nor", "$not"]);
    return {
      [op]: random.list(op === "$not" ? 1 : 0, 3, () => randomFilter(random, depth - 1)),
      ...(random.chance(0.3) && randomFilter(random, 0)),
    };
  }
  const field = random.pick(["n", "s", "s", "flag"]);
  const value = () => (field === "n" ? random.int(0, 6) : field === "s" ? word(random) : random.chance(0.5));
  const likePattern = () =>
    random.list(0, 3, () => random.pick(["%", "%", "_", random.pick(letters).replace(/[\\%_]/, "\\$&")])).join("");
  const choices = [
    () => ({ [random.pick(["$eq", "$ne", "$is"])]: maybe(random, value()) }),
    () => ({
      [random.pick(["$gt", "$gte"])]: value(),
      ...(random.chance(0.3) && { [random.pick(["$lt", "$lte"])]: value() }),
    }),
    () => ({ [random.pick(["$in", "$nin"])]: random.list(0, 3, () => maybe(random, value())) }),
    () => ({ $between: [value(), value()] }),
  ];
  if (field === "n") choices.push(() => ({ [random.pick(["$bits_set", "$bits_clear"])]: value() }));
  if (field === "s") {
    choices.push(
      () => ({ [random.pick(["$like", "$ilike"])]: likePattern() }),
      () => ({
        [random.pick(["$contains", "$starts_with", "$ends_with", "$eq", "$ne"])]: random.pick(letters),
        $options: random.pick(["", "i"]),
      }),
      () => ({ $regex: random.pick(["^a", "b$", "a|B", "^.$"]), $options: random.pick(["", "i"]) }),
    );
  }
  return {
    [field]: random.chance(0.1) ? maybe(random, value()) : { ...random.pick(choices)(), $negate: random.chance(0.2) },
  };
}

/** Walks all pages forwards, then back from the last, checking the page info on the way. */
async function expectPages(database: TestDatabase, options: object, limit: number, expected: number[]) {
  const page = async (cursor: object) => {
    const { select, finish } = sqlPage("things", { ...options, ...cursor, limit });
    return finish(await database.rows(select));
  };
  const pages = [await page({})];
  while (pages.at(-1).meta.has_next && pages.length <= expected.length)
    pages.push(await page({ after: pages.at(-1).meta.next_cursor }));
  expect(pages.flatMap(({ data }) => data.map((row) => row.id))).toEqual(expected);
  expect(pages.length).toBe(Math.max(1, Math.ceil(expected.length / limit)));
  expect(pages.map(({ meta }) => meta.has_prev)).toEqual(pages.map((_, index) => index > 0));
  for (let index = pages.length - 1; index > 0; index--) {
    expect(await page({ before: pages[index].meta.prev_cursor })).toEqual(pages[index - 1]);
  }
}

describe.each(databases)("on $dialect", (database) => {
  test("random filters match the rows that a plain evaluator picks, trusted or merged", async () => {
    const random = seeded(2);
    let partial = 0;
    for (let round = 0; round < 700; round++) {
      const filter = randomFilter(random, 3);
      const expected = rows.filter((row) => evaluate(filter, row)).map((row) => row.id);
      const options =
        round % 2
          ? { filter }
          : { merge: parseFilter(JSON.stringify(filter)), allow: ["n", "s", "flag"], allowOps: ["$regex"] };
      expect(await database.matches(sqlRead("things", { select: ["id"], ...options })), JSON.stringify(filter)).toEqual(
        expected,
      );
      if (expected.length && expected.length < rows.length) partial++;
    }
    expect(partial).toBeGreaterThan(350);
  });

  test("cursor pages joined equal the unpaged query, forwards and backwards", async () => {
    const random = seeded(3);
    for (let round = 0; round < 40; round++) {
      const fields = [...new Set(random.list(1, 3, () => random.pick(["n", "s", "flag", "at"])))];
      const key = random.pick(["id", "big"]);
      const order = [
        ...fields.map((field) => ({
          field,
          desc: random.chance(0.5),
          nulls: random.pick([undefined, "first", "last"]),
        })),
        { field: key, desc: random.chance(0.5), nulls: undefined },
      ];
      const sorted = rows.toSorted((a, b) => {
        for (const { field, desc, nulls } of order) {
          const nullsFirst = nulls ? nulls === "first" : (database.dialect === "postgres") === desc;
          if (a[field] === b[field]) continue;
          if (a[field] === null || b[field] === null) return (a[field] === null) === nullsFirst ? -1 : 1;
          return compare(a[field], b[field]) * (desc ? -1 : 1);
        }
        return 0;
      });
      const expected = sorted.map((row) => row.id);
      expect(await database.ids(sqlRead("things", { order }))).toEqual(expected);
      await expectPages(
        database,
        { order, key, select: random.pick([["id"], undefined]) },
        random.pick([3, 5, 7, 20, 40]),
        expected,
      );
    }
  });

  test.each(["at", "-at", "n", "-n"])("one row a page by %s loses no NULL and no microsecond", async (field) => {
    const filter = { id: { $lte: 14 } };
    await expectPages(
      database,
      { filter, order: [field] },
      1,
      await database.ids(sqlRead("things", { filter, order: [field, "id"] })),
    );
  });

  test("sqlRead gives the page before a cursor in its own order, with only the chosen columns", async () => {
    const order = ["-big"];
    const sorted = rows.toSorted((a, b) => compare(b.big, a.big));
    const before = Cursor.from(sorted[10], order).encode();
    const expected = sorted.slice(7, 10).map(({ id }) => ({ id }));
    expect(await database.rows(sqlRead("things", { select: ["id"], order, before, limit: 3 }))).toEqual(expected);
  });

  test("groups and computed fields page by cursor too", async () => {
    const grouped = { select: ["n as id"], filter: { n: { $ne: null } }, aggregate: { count: "*" }, groupBy: ["n"] };
    await expectPages(
      database,
      { ...grouped, order: ["-count"], key: "n" },
      2,
      await database.ids(sqlRead("things", { ...grouped, order: ["-count", "n"] })),
    );
    const computed = { select: ["id"], compute: { twice: "n * 2" } };
    await expectPages(
      database,
      { ...computed, order: ["-twice"] },
      9,
      await database.ids(sqlRead("things", { ...computed, order: ["-twice", "id"] })),
    );
  });

  test("paging by number gives page info and a total", async () => {
    const { select, count, finish } = sqlPage("things", { select: ["id"], limit: 20, page: 2, count: true });
    const { data, meta } = finish(await database.rows(select), await database.rows(count));
    expect(data).toEqual(rows.slice(20).map(({ id }) => ({ id })));
    expect(meta).toEqual({ has_next: false, has_prev: true, next_cursor: null, prev_cursor: null, total: 40 });
  });
});
