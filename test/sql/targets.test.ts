import { expect, test } from "vitest";
import { candidateTables, findTargets } from "../../mikcar/sql/targets.ts";
import { seeded } from "../support/random.ts";

/** Each placeholder's column behind the tables that may hold it, or a dash. */
const targets = (sql: string) =>
  findTargets(sql, "mysql")
    .map(({ target }) =>
      target ? `${[...candidateTables(target)].map(({ name }) => name).join("|")}.${target.column}` : "-",
    )
    .join(" ");

test.each([
  ["SELECT ? FROM t WHERE a = ? AND `B c` NOT IN (?, ?) AND d BETWEEN ? AND ? LIMIT ?", "- t.a t.b c t.b c t.d t.d -"],
  ["SELECT * FROM s.t AS x LEFT JOIN u ON u.a <=> ?, v WHERE x.a > ? AND b != ?", "u.a t.a t|u|v.b"],
  ["SELECT * FROM t WHERE a IN (SELECT a FROM u WHERE t.b = ? AND c = ?) HAVING MAX(d) < ?", "t.b u|t.c t.d"],
  ["SELECT * FROM t WHERE a + b = ? OR a = ? + 1 OR lower(a) = ? OR a LIKE ? OR a >> ?", "- - - - -"],
  ["SELECT EXTRACT(DAY FROM at) FROM t WHERE a = ? UNION SELECT 1 FROM u WHERE a = ?", "t.a u.a"],
  ["WITH t AS (SELECT 1 AS a) SELECT * FROM t, (SELECT 2 AS b) AS u WHERE a = ? AND u.b = ?", ".a .b"],
  ["INSERT INTO t (a, b) VALUES (?, f(?, 1)), (1, ?) ON DUPLICATE KEY UPDATE a = VALUES(a), b = ?", "t.a - t.b t.b"],
  ["INSERT INTO t VALUES (?, ?)", "t.0 t.1"],
  ["UPDATE t SET a = ?, b = REPLACE(b, ?, 'x = ?') WHERE c = ?", "t.a - t.c"],
  ["DELETE FROM t WHERE a = ?", "t.a"],
])("%s", (sql, expected) => {
  expect(targets(sql)).toBe(expected);
});

test("any text gives one answer for each placeholder", () => {
  const random = seeded(4);
  const words =
    "SELECT FROM JOIN AS WITH INSERT INTO VALUES UPDATE SET IN NOT BETWEEN AND MAX t a `b` ( ) , . = < ? ?".split(" ");
  for (let round = 0; round < 3000; round++) {
    const tokens = random.list(1, 25, () => random.pick(words));
    expect(findTargets(tokens.join(" "), "mysql")).toHaveLength(tokens.filter((token) => token === "?").length);
  }
});
