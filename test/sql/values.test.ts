// The matrix of column types and kinds of value. Each cell gives the same rows on every database, or a clear error.
import { time, ValidationProblem, z } from "mik-sdk";
import { resource } from "mik-sdk/query";
import { db, isSidecarError } from "mik-sdk/sidecar";
import { Cursor, parseFilter, sql, sqlCreate, sqlDelete, sqlPage, sqlRead, sqlUpdate, typed } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { mistake, refusal } from "./support.ts";
import { type SidecarDatabase, useSidecars } from "./through-db.ts";

const bytes = (...items: number[]) => new Uint8Array(items);
const uuid = (digit: number) => `0000000${digit}-0000-1000-8000-00000000000a`;
const instants = [
  "2024-01-14T23:59:59.999999Z",
  "2024-01-15T00:00:00Z",
  "2024-01-15T11:00:00Z",
  "2024-01-16T00:00:00Z",
];

/** Each column's declaration, its type in a resource, and the values of rows 1 to 4 in ascending order. Row 5 is NULL. */
const columns = {
  word: ["{text}", "string", ["0", "10", "1abc", "abc"]],
  n: ["INT", "int", [-1, 0, 1, 10]],
  big: ["BIGINT", "bigint", [0, 10, 9007199254740992n, 9007199254740993n]],
  price: ["DECIMAL(12,2)", "decimal", ["0", "0.10", "9.99", "10"]],
  ratio: ["DOUBLE PRECISION", "float", [0, 0.1, 0.30000000000000004, 10]],
  single: ["{real}", "real", [0.1, 1.2345678, 1.2345679, 16777216]],
  flag: ["BOOLEAN", "bool", [false, false, true, true]],
  day: ["DATE", "date", ["1999-12-31", "2024-01-14", "2024-01-15", "2024-01-16"]],
  at: ["{instant}", "timestamp", instants],
  local: ["{local}", "timestamp", instants],
  level: ["{level}", "string", ["low", "low", "medium", "high"]],
  token: ["{uuid}", "uuid", [1, 2, 3, 4].map(uuid)],
  data: ["{bytes}", undefined, [bytes(0), bytes(0, 255), bytes(97, 98, 99), bytes(254)]],
  doc: ["{json}", "json", [{ a: 1 }, "123", true, 1]],
  tags: ["{texts}", undefined, [[], ["a"], ["abc"], ["abc", "b"]]],
} as const;

const values = [
  ...[0, 1, 10, 0.1, 1.2345678, 9007199254740993n, true, false],
  ...["", "0", "10", "0.10", "1abc", "abc", "true", "medium", uuid(2), bytes(0, 255)],
  ...[
    "2024-01-15",
    "2024-01-15 11:00:00",
    "2024-01-15T13:00:00+02:00",
    "2024-01-15T00:00:00.000Z",
    new Date("2024-01-15T11:00Z"),
  ],
];

const declaration = `id INT, ${Object.entries(columns).map(([name, [type]]) => `${name} ${type}`)}`;
const rows = [0, 1, 2, 3, 4].map((at) => ({
  id: at + 1,
  ...Object.fromEntries(Object.entries(columns).map(([name, [, , stored]]) => [name, stored[at] ?? null])),
}));
const things = resource("things", {
  fields: {
    id: "int",
    ...Object.fromEntries(Object.entries(columns).flatMap(([name, [, type]]) => (type ? [[name, type]] : []))),
  },
});

const databases = useSidecars((database) => database.table("things", declaration, rows));
const [, sqlite, mysql] = databases;

const isClear = (error: unknown) => error instanceof ValidationProblem || isSidecarError(error, "SQL_INVALID_VALUE");
const refused = (error: unknown) => (isClear(error) ? "refused" : Promise.reject(error));
const read = (options: object, table = "things") => sqlRead(table, { select: ["id"], order: "id", ...options });
const idsOf = async (make: () => unknown) => {
  try {
    return (await db.query(make())).map((row) => row.id).join();
  } catch (error) {
    return refused(error);
  }
};

/** The differences that docs/sql.md lists. */
function mayDiffer(column: string, op: string, value: unknown): boolean {
  const isOrdered = op !== "$eq" && op !== "$nin";
  if (column === "level") return isOrdered;
  if (column === "token") return isOrdered && value !== uuid(2);
  // To SQLite this column is text, and it has no way to know better.
  return column === "local" && !(value instanceof Date || /^2024/.test(`${value}`));
}

describe.each(Object.keys(columns))("the column %s", (column) => {
  test("gives the same rows for any value, through the builder, merge and a resource", async () => {
    const cells = values.flatMap((value) => ["$eq", "$nin", "$lte", "$gt"].map((op) => [op, value] as const));
    const outcomes = await Promise.all(
      databases.map((database) =>
        database.run(async () => {
          const found: string[][] = [];
          for (const [op, value] of cells) {
            const filter = { [column]: { [op]: op === "$nin" ? [value] : value } };
            const ways = [() => read({ filter })];
            if (op === "$eq" || op === "$lte") ways.push(() => read({ merge: parseFilter(filter), allow: [column] }));
            ways.push(() => things.select(things.merge(things.parse("fields=id"), filter)));
            const answers: string[] = [];
            for (const way of ways) answers.push(await idsOf(way));
            found.push(answers);
          }
          return found;
        }),
      ),
    );
    const differing = cells.flatMap(([op, value], at) => {
      const answers = outcomes.map((found) => found[at]);
      const distinct = new Set(answers.flat().filter((answer) => answer !== "refused"));
      return distinct.size > 1 && !mayDiffer(column, op, value) ? [`${op} ${value}: ${JSON.stringify(answers)}`] : [];
    });
    expect(differing).toEqual([]);
  });

  describe.each(databases)("on $dialect", (database) => {
    const isDocument = column === "doc" || column === "tags";

    if (!isDocument)
      test("finds each value that was read from it", async () => {
        for (const row of await database.rows(sqlRead("things", { select: ["id", column] }))) {
          expect(await database.ids(read({ filter: { [column]: row[column] } })), `${row[column]}`).toContain(row.id);
        }
      });

    test("pages through every row once, both ways", async () => {
      for (const desc of [false, true]) {
        const order = [{ field: column, desc, nulls: "last" }];
        const page = async (cursor: object) => {
          const { select, finish } = sqlPage("things", { select: ["id"], order, limit: 1, ...cursor });
          return finish(await database.rows(select));
        };
        const pages = [await page({})];
        while (pages.at(-1).meta.has_next && pages.length < 7)
          pages.push(await page({ after: pages.at(-1).meta.next_cursor }));
        const found = pages.map(({ data }) => data[0]?.id);
        expect(found).toEqual(await database.ids(read({ order: [...order, "id"] })));
        if (!isDocument && column !== "level" && column !== "flag")
          expect(found).toEqual(desc ? [4, 3, 2, 1, 5] : [1, 2, 3, 4, 5]);
        for (let at = 4; at > 0; at--)
          expect(await page({ before: pages[at].meta.prev_cursor })).toEqual(pages[at - 1]);
      }
    });
  });
});

/** A value without what the table of differences allows: a time stamp's spelling, and a decimal's scale. */
function comparable(column: string, value: unknown): string {
  if (column === "price" || column === "single") return Number(value).toPrecision(column === "price" ? 2 : 7);
  if (column === "day") return `${value}`.slice(0, 10);
  if (column !== "at") return value instanceof Uint8Array ? `bytes ${value}` : JSON.stringify(value);
  return new Date(/ .*\d$/.test(value) ? `${value}Z` : value).toISOString();
}

test("any value written to any column reads back the same, and can be written again", async () => {
  const written = Object.keys(columns).filter((column) => !["local", "level", "token", "tags"].includes(column));
  const cells = written
    .flatMap((column) => values.map((value) => [column, value] as const))
    // SQLite keeps 15 digits of a decimal, whatever the column declares.
    .filter(([column, value]) => column !== "price" || typeof value !== "bigint");
  const outcomes = await Promise.all(
    databases.map(async (database) => {
      await database.table("copy", declaration, [{ id: 1 }]);
      const writeAndRead = async (column: string, value: unknown) => {
        const [, { rows }] = await db.batch([
          sqlUpdate("copy", { set: { [column]: value }, all: true }),
          sqlRead("copy", { select: [column] }),
        ]);
        return rows[0][column];
      };
      return database.run(async () => {
        const found: string[] = [];
        for (const [column, value] of cells) {
          const first = await writeAndRead(column, value).catch(refused);
          if (first !== "refused") expect(await writeAndRead(column, first), `${column} ${value}`).toEqual(first);
          found.push(first === "refused" ? first : comparable(column, first));
        }
        return found;
      });
    }),
  );
  const differing = cells.flatMap(([column, value], at) => {
    const answers = outcomes.map((found) => found[at]);
    return new Set(answers.filter((answer) => answer !== "refused")).size > 1 ? [`${column} ${value}: ${answers}`] : [];
  });
  expect(differing).toEqual([]);
});

describe.each(databases)("on $dialect", (database: SidecarDatabase) => {
  const client = (filter: object, allow: unknown = Object.keys(filter)) => read({ merge: parseFilter(filter), allow });

  test.each([
    [{ word: 0 }, [1]],
    [{ word: { $eq: 1 } }, []],
    [{ word: { $in: [10, "abc"] } }, [2, 4]],
    [{ n: "10" }, [4]],
    [{ price: { $mod: [5, 0] } }, [1, 4]],
    [{ n: { $lt: "0.5" } }, [1, 2]],
    [{ single: 0.1 }, [1]],
    [{ flag: "true" }, [3, 4]],
    [{ flag: false }, [1, 2]],
    [{ at: { $gte: "2024-01-15T12:00:00+02:00" } }, [3, 4]],
    [{ local: { $gte: "2024-01-15T12:00:00+02:00" } }, [3, 4]],
    [{ at: "2024-01-15" }, [2, 3]],
    [{ at: { $ne: "2024-01-15" } }, [1, 4]],
    [{ at: { $lte: "2024-01-15" } }, [1, 2, 3]],
    [{ at: { $gt: "2024-01-14" } }, [2, 3, 4]],
    [{ at: { $between: ["2024-01-14", "2024-01-15"] } }, [1, 2, 3]],
    [{ at: { $between: ["2024-01-15T01:00Z", "2024-01-15"], $negate: true } }, [1, 2, 4]],
    [{ at: { $in: ["2024-01-14", "2024-01-15T11:00:00Z", null] } }, [1, 3, 5]],
    [{ at: { $is: "2024-01-15", $negate: true } }, [1, 4, 5]],
    [{ day: { $lt: "2024-01-15T00:00:01Z" } }, [1, 2, 3]],
    [{ day: { $lte: "2024-01-15" } }, [1, 2, 3]],
  ])("%j", async (filter, ids) => {
    expect(await database.ids(read({ filter }))).toEqual(ids);
    expect(await database.ids(client(filter))).toEqual(ids);
  });

  test("a cast to a time stamp compares instants, from a date's midnight", async () => {
    expect(await database.ids(read({ filter: { at: { $gt: "2024-01-15", $cast: "datetime" } } }))).toEqual([3, 4]);
  });

  test("a date in a URL stands for its whole day, and stays a date in the links", async () => {
    const page = (text: string) => database.run(() => db.page(things, things.parse(`fields=id&${text}`)));
    const ids = async (text: string) => (await page(text)).data.map((row) => row.id);
    expect(await ids("at[lte]=2024-01-15")).toEqual([1, 2, 3]);
    expect(await ids("at=2024-01-15")).toEqual([2, 3]);
    expect(await ids("at[gt]=2024-01-15")).toEqual([4]);
    expect(await ids("at[between]=2024-01-15,2024-01-15")).toEqual([2, 3]);
    expect((await page("at=2024-01-15&limit=1")).meta.next).toContain("at=2024-01-15&");
  });

  test("a value of the wrong kind is the client's mistake if it came from one", async () => {
    for (const filter of [{ n: "1abc" }, { word: false }, { at: 5 }, { tags: { $nin: ["a"] } }, { doc: 1 }]) {
      const [field] = Object.keys(filter);
      await expect(database.ids(client(filter))).rejects.toMatchObject({ status: 400, errors: [{ field }] });
      await expect(database.ids(read({ filter }))).rejects.toMatchObject({ code: "SQL_INVALID_VALUE" });
    }
    expect(
      await database.ids(
        client({ at: { $lt: "2024-01-15T02:00:00+02:00" } }, { at: z.iso.datetime({ offset: true }) }),
      ),
    ).toEqual([1]);
    expect(await database.ids(read({ json: ["tags"], filter: { tags: { $nin: ["abc"] } } }))).toEqual([1, 2, 5]);
  });

  test("values are checked through aliases, joins and subqueries", async () => {
    const join = [{ table: "things", as: "b", on: { "b.id": "a.id" } }];
    expect(await database.ids(sqlRead("things", { as: "a", join, select: ["a.id"], filter: { "b.word": 1 } }))).toEqual(
      [],
    );
    expect(await database.ids(read({ filter: { id: { $in: read({ filter: { word: 1 } }) } } }))).toEqual([]);
    expect(await database.ids(sqlRead(read({ filter: { n: "10" } }), { as: "s", select: ["s.id"] }))).toEqual([4]);
  });

  test("JSON values are stored as they are", async () => {
    const docs = ["123", "true", "null", "", "[oops", true, false, 1.5, { a: ["1"] }];
    await database.table(
      "docs",
      "id INT, doc {json}",
      docs.map((doc, id) => ({ id, doc })),
    );
    await database.rows(
      sqlCreate("docs", {
        values: [
          { id: 20, doc: '{"a":1}' },
          { id: 21, doc: sql.json('{"a":1}') },
        ],
      }),
    );
    const found = await database.rows(sqlRead("docs", { order: "id" }));
    expect(found.map((row) => row.doc)).toEqual([...docs, { a: 1 }, '{"a":1}']);
  });

  test("time.nowIso() is stored, by hand-written SQL too", async () => {
    const now = time.nowIso();
    await database.table("events", "id INT, at {instant}, note {text}", [{ id: 1, at: now, note: now }]);
    await database.rows(sql`INSERT INTO events VALUES (2, ${now}, ${now})`);
    await database.rows(sql`UPDATE events SET at = ${now} WHERE at = ${now}`);
    expect(await database.ids(read({ filter: { at: new Date(now), note: now } }, "events"))).toEqual([1, 2]);
  });

  test("aggregates and computed columns compare as their type", async () => {
    const grouped = (having: object) =>
      database.ids(
        read({
          aggregate: { revenue: { sum: "price" }, top: { max: "price" }, last: { max: "at" } },
          groupBy: ["id"],
          having,
        }),
      );
    expect(await grouped({ revenue: { $gt: "9.00" } })).toEqual([3, 4]);
    expect(await grouped({ top: { $in: ["10.00", 0.1] } })).toEqual([2, 4]);
    expect(await grouped({ last: { $gt: "2024-01-15T12:00:00+02:00" } })).toEqual([3, 4]);
    expect(await grouped({ last: { $lte: "2024-01-15" } })).toEqual([1, 2, 3]);
    await expect(grouped({ revenue: { $lt: "abc" } })).rejects.toThrow();
    const compute = { lower: "lower(word)", same: sql`coalesce(word, '')`, more: sql`n + 1` };
    for (const filter of [{ lower: 0 }, { same: 0 }, { more: "0" }])
      expect(await database.ids(read({ compute, filter }))).toEqual([1]);
  });

  test("a declared type gives a computed column one form", async () => {
    const compute = {
      any: typed("bool", sql`EXISTS (SELECT 1 FROM things WHERE n > 5)`),
      none: typed("bool", sql`NULL = 1`),
      total: typed("decimal", sql`SELECT SUM(price) FROM things WHERE id IN (2, 4)`),
      half: typed("number", sql`price / 2`),
      last: typed("timestamp", sql`SELECT MAX(at) FROM things`),
      copy: typed("json", sql`SELECT doc FROM things WHERE id = 2`),
    };
    const row = { any: true, none: null, total: "10.1", half: 5, last: "2024-01-16T00:00:00.000Z", copy: "123" };
    expect(
      await database.rows(sqlRead("things", { compute, filter: { id: 4, any: true, total: { $gt: "10" } } })),
    ).toEqual([row]);
    const { select, finish } = sqlPage("things", { compute, filter: { id: 4 }, limit: 1 });
    expect(finish(await database.rows(select)).data).toEqual([row]);
  });
});

describe("SQLite's spellings of one instant", () => {
  const spellings = [
    ...["2024-01-15 23:00:00", "2024-01-15T23:00:00.000Z", "2024-01-15T23:00", "2024-01-16T01:00:00+02:00"],
    ...["2024-01-15 23:00:00+00", "2024-01-15T18:00:00.0-0500", "2024-01-15 23:00:00.000 +00:00"],
    ...[1705359600, 1705359600000, 2460325.4583333335],
  ];
  const all = spellings.map((_, id) => id);
  const fill = async () => {
    await sqlite.table("sessions", "id INT, exp DATETIME");
    await sqlite.rows(sql`CREATE INDEX by_exp ON sessions (exp)`);
    await sqlite.rows(sql`INSERT INTO sessions VALUES ${sql.join(spellings.map((exp, id) => sql`(${id}, ${exp})`))}`);
  };

  test("compare alike, so a live row is not deleted", async () => {
    await fill();
    await sqlite.rows(sqlDelete("sessions", { filter: { exp: { $lt: new Date("2024-01-15T23:00Z") } } }));
    await sqlite.rows(sqlDelete("sessions", { filter: { exp: { $gt: "2024-01-15T23:00:00Z" } } }));
    for (const exp of [new Date("2024-01-15T23:00Z"), "2024-01-15"])
      expect(await sqlite.ids(read({ filter: { exp } }, "sessions"))).toEqual(all);
    const plan = await sqlite.rows(
      sql`EXPLAIN QUERY PLAN ${sqlRead("sessions", { filter: { exp: { $gt: new Date(0) } } })}`,
    );
    expect(JSON.stringify(plan)).toContain("by_exp");
  });

  test("sort and read alike in a resource", async () => {
    await fill();
    const sessions = resource("sessions", { fields: { id: "int", exp: "timestamp" } });
    const found = [];
    for (let text = "sort=exp&limit=3"; text; ) {
      const { data, meta } = await sqlite.run(() => db.page(sessions, sessions.parse(text)));
      found.push(...data);
      text = meta.next;
    }
    expect(found).toEqual(all.map((id) => ({ id, exp: "2024-01-15T23:00:00.000Z" })));
    // A cursor of version 1 may hold the stored text, here that of row 3.
    const after = "eyJleHAiOiIyMDI0LTAxLTE2VDAxOjAwOjAwKzAyOjAwIiwiaWQiOiIzIiwiJHYiOjEsIiRvcmRlciI6ImV4cCBsYXN0LGlkIn0";
    expect(await sqlite.ids(sessions.select(sessions.parse(`sort=exp&after=${after}`)))).toEqual(all.slice(4));
    const indexed = resource("sessions", { fields: { id: "int", exp: { type: "timestamp", sortAsText: true } } });
    expect(indexed.select(indexed.parse("sort=exp"), { dialect: "sqlite" }).sql).toContain("ORDER BY exp ASC");
  });

  test("a program that stores Unix time keeps working, and a view's sums compare as numbers", async () => {
    await sqlite.table("logins", "id INT, at TIMESTAMP", [{ id: 1, at: 1705359600000 }]);
    expect(await sqlite.ids(read({ filter: { at: { $gt: 0 } } }, "logins"))).toEqual([1]);
    await sqlite.rows(sql`CREATE VIEW sums AS SELECT id, SUM(price) AS total FROM things GROUP BY id`);
    expect(await sqlite.ids(read({ filter: { total: { $gt: "9.00" } } }, "sums"))).toEqual([3, 4]);
  });
});

test("MariaDB pages by a SET and a BIT, and follows a column that changes its type", async () => {
  const kinds = ["b", "a", "b,a", ""].map((kind, at) => ({ id: at + 1, kind, bits: 4 - at }));
  await mysql.table("odd", "id INT, kind SET('b', 'a'), bits BIT(9)", kinds);
  for (const [order, expected] of [
    ["kind", [4, 1, 2, 3]],
    ["bits", [4, 3, 2, 1]],
  ]) {
    const found = [];
    let after: string;
    do {
      const { select, finish } = sqlPage("odd", { order, limit: 1, after });
      const { data, meta } = finish(await mysql.rows(select));
      found.push(data[0].id);
      after = meta.next_cursor;
    } while (after && found.length < 6);
    expect(found).toEqual(expected);
  }
  await mysql.table("odd", "id INT, bits VARCHAR(9)", [{ id: 1, bits: "abc" }]);
  expect(await mysql.ids(read({ filter: { bits: "abc" } }, "odd"))).toEqual([1]);
});

test("a NUL in a filter is a 400, even in a trusted one", () => {
  for (const tag of ["a\0", { $contains: "\0" }, { $in: ["\ud800"] }])
    expect(refusal(() => sqlRead("t", { filter: { tag } }))).toContain("tag: holds a NUL");
  expect(refusal(() => sql`SELECT ${"\0"}`.sql)).toContain("holds a NUL");
});

test("mistakes name their cause", () => {
  expect(mistake(() => sqlCreate("t", { values: [{ a: 1 }, { a: 2, b: 3 }] }))).toContain("only it has b");
  expect(mistake(() => sqlCreate("t", { values: [{ a: 1, b: 2 }, { a: 2 }] }))).toContain("it lacks b");
  expect(mistake(() => sqlRead(sqlRead("t")))).toContain("a subquery with its alias in as");
});

test("a cursor of version 2, which holds bytes, still opens", () => {
  const sample = "eyJkYXRhIjoiQVA4IiwiJHYiOjIsIiRvcmRlciI6ImRhdGEiLCIkYnl0ZXMiOlsiZGF0YSJdfQ";
  expect(Cursor.from({ data: bytes(0, 255) }, "data").encode()).toBe(sample);
  expect(sqlRead("t", { order: "data", after: sample }).params).toEqual([bytes(0, 255)]);
});
