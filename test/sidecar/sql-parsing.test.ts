import { describe, expect, test } from "vitest";
import { fitsDouble, quoteInexactNumbers } from "../../mikcar/sql/numbers.ts";
import { splitStatements } from "../../mikcar/sql/split.ts";
import { analyse } from "../../mikcar/sql/statement.ts";
import { type Random, seeded } from "../support/random.ts";

const NOISE = ["a", ";", "$1", "?", "'", '"', "`", "\\", "--", "/*", "*/", "#", "$$", "]", " COMMIT ", "\n", "é"];
const noise = (random: Random) => random.list(0, 6, () => random.pick(NOISE)).join("");

const quoted = (quote: string) => (text: string) => quote + text.replaceAll(quote, quote + quote) + quote;
const escaped = (text: string) => `'${text.replace(/['\\]/g, "\\$&")}'`;
const lineComment = (text: string) => `-- ${text.replaceAll("\n", "")}\n`;
const blockComment = (text: string) => `/* ${text.replaceAll("*", "")} */`;

/** Each way in which a dialect hides text from the parser. */
const hiders = {
  postgres: [
    quoted("'"),
    quoted('"'),
    (text) => `E${escaped(text)}`,
    (text) => `$q$${text} $q$`,
    lineComment,
    (text) => `/* ${blockComment(text)} ; */`,
  ],
  sqlite: [quoted("'"), quoted('"'), quoted("`"), (text) => `[${text.replaceAll("]", "")}]`, lineComment, blockComment],
  mysql: [escaped, lineComment, blockComment, (text) => `#${lineComment(text)}`, quoted("`")],
};

describe.each(["postgres", "sqlite", "mysql"] as const)("%s", (dialect) => {
  const hidden = (random: Random) => random.list(0, 4, () => random.pick(hiders[dialect])(noise(random))).join(" ");

  test("only placeholders and semicolons outside strings and comments count", () => {
    const random = seeded(1);
    for (let round = 0; round < 1000; round++) {
      const [before, between] = [hidden(random), hidden(random)];
      const write = (second: string, first: string) => `SELECT ${before} ${second} ${between} ${first}`;
      const spelled = { postgres: write("$2", "$1"), sqlite: write("?2", "?1"), mysql: write("?", "?") }[dialect];
      expect(analyse(write("$2", "$1"), dialect)).toMatchObject({ sql: spelled, count: 2, readOnly: true });
      expect([...splitStatements(`${spelled};;${spelled};`, dialect)]).toHaveLength(2);
    }
  });

  test("any text is either analysed or refused as the client's fault", () => {
    const random = seeded(2);
    for (let round = 0; round < 1000; round++) {
      let status = 400;
      try {
        expect(analyse(noise(random) + noise(random), dialect).verb).not.toBe("COMMIT");
      } catch (error) {
        status = (error as { status: number }).status;
      }
      expect(status).toBe(400);
    }
  });

  test("long runs of quotes, comments and semicolons are read without recursion", () => {
    for (const unit of ["'", "/*", ";", "(", "CREATE TRIGGER;"]) {
      expect([...splitStatements(`SELECT ${unit.repeat(2 ** 18 / unit.length ** 2)}`, dialect)].length).toBeGreaterThan(
        0,
      );
    }
  });
});

test("a statement too long to read cheaply is refused", () => {
  expect(() => analyse(`SELECT ${"1,".repeat(5_000_000)} 1`, "sqlite")).toThrow("more than 1000000 words and symbols");
});

test.each([
  ["WITH a AS (SELECT replace(x, 'a', 'b') FROM t) SELECT * FROM a", { readOnly: true }],
  ["WITH a AS (SELECT 1) DELETE FROM t RETURNING id", { readOnly: false, returning: true }],
  ["SELECT set_config('app.user', lower($1), true)", { outlivesReset: false }],
  ["SELECT set_config('app.user', $1, false)", { outlivesReset: true }],
  ["SET LOCAL role = app", { outlivesReset: false }],
  ["SET app.user = 'ada'", { outlivesReset: true }],
  ["CALL transfer(1)", { mayCommit: true }],
  ["UPDATE t SET a.b = 1", { mayCommit: false, outlivesReset: false }],
])("%s is %j", (sql, traits) => {
  expect(analyse(sql, "postgres")).toMatchObject(traits);
});

test.each([
  ["9007199254740991", true],
  ["-9007199254740992", false],
  ["0.30000000000000004", true],
  ["0.300000000000000041", false],
  ["1.5000000000000000000", true],
  ["1.7976931348623157e308", true],
  ["1e400", false],
  ["1e-400", false],
])("whether %s fits a double: %s", (text, fits) => {
  expect(fitsDouble(text)).toBe(fits);
});

test("quoting touches the numbers that would be rounded, and nothing else", () => {
  const random = seeded(3);
  const huge = () => `${random.pick(["", "-"])}${2n ** 53n + BigInt(random.int(0, 1e9))}`;
  for (let round = 0; round < 1000; round++) {
    const items = random.list(0, 6, (): [json: string, value: unknown] => {
      const value = random.pick([
        random.next(),
        -random.next() * 1e-200,
        random.int(0, 1e9),
        noise(random) + huge() + noise(random),
      ]);
      const digits = huge();
      return random.chance(0.3) ? [digits, digits] : [JSON.stringify(value), value];
    });
    expect(JSON.parse(quoteInexactNumbers(`[${items.map(([json]) => json)}]`))).toEqual(
      items.map(([, value]) => value),
    );
  }
});
