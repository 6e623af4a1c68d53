// The short way to a statement, against the planner. An option that it does not know sends a statement the long way.
import { sql, sqlDelete, sqlRead, sqlUpdate } from "mik-sdk/sql";
import { expect, test } from "vitest";
import { lookup } from "../../lib/sdk/sql/lookup.js";
import { seeded } from "../support/random.ts";
import { dialects } from "./support.ts";

const random = seeded(18);
const often = (usual: unknown[], odd: unknown[]) => random.pick(random.chance(0.9) ? usual : odd);

const someName = () =>
  often(["id", "name", "order", "Mixed", 'a"b', "é", "7"], ["t.id", "a as b", "*", "t.*", "", "$or", "~check", "a b"]);

const someValue = () =>
  often(
    [0, -0, 7, 1.5, 2n ** 60n, true, false, "", "Ada", "550e8400-e29b-41d4-a716-446655440000"],
    [null, undefined, Number.NaN, "2024-01-15", "abcd-e", "a\0", "\ud800", new Date(0), [1], { $gt: 1 }, sql`1`],
  );

const someRecord = () => Object.fromEntries(random.list(0, 3, () => [someName(), someValue()]));

function written(make: () => object) {
  try {
    const statement = make();
    return dialects.map((dialect) => statement["~write"](dialect));
  } catch (error) {
    return `${error}`;
  }
}

test("a lookup is the statement, or the error, that the planner gives", () => {
  let short = 0;
  for (let round = 0; round < 3000; round++) {
    const table = often(["users", "user", "app.users"], ["", sql`SELECT 1`]) as string;
    const filter = random.chance(0.9) ? someRecord() : undefined;
    const select = random.chance(0.8) ? random.list(0, 3, someName) : undefined;
    const read = { select, filter, limit: often([undefined, 0, 20], [-1, 1.5, "5", null]) } as object;
    const update = { set: someRecord(), filter, returning: random.pick([undefined, "*", ["id"]]) };
    if (lookup(table, read)) short++;
    for (const [build, options] of [
      [sqlRead, read],
      [sqlUpdate, update],
      [sqlDelete, { filter }],
    ] as [(table: string, options: object) => object, object][]) {
      expect(written(() => build(table, options))).toEqual(
        written(() => build(table, { ...options, maxDepth: undefined })),
      );
    }
  }
  expect(short).toBeGreaterThan(500);
});

test("a lookup keeps the options as they were when it was made, and sees inherited ones", () => {
  const options = { select: ["id"], filter: { id: 1 } };
  const statement = sqlRead("users", options);
  options.select.push("secret");
  options.filter.id = 2;
  expect(statement).toEqual({ sql: "SELECT id FROM users WHERE id = $1", params: [1] });
  expect(sqlRead("users", Object.create({ order: ["id"] })).sql).toBe("SELECT * FROM users ORDER BY id ASC");
});
