import { ValidationProblem } from "mik-sdk";
import { resource } from "mik-sdk/query";
import { describe, expect, test } from "vitest";
import { seeded } from "../support/random.ts";
import { fields, mutate, params, randomQuery } from "./generate.ts";
import { idsFor, syntaxes, syntaxNames, useDatabases } from "./support.ts";

const databases = useDatabases((database) =>
  database.table(
    "things",
    "id INT, name {text}, other {text}, big BIGINT, ratio {float}, price DECIMAL(10,2), live BOOLEAN, at {time}",
    ["ab", "a%", "Ab", "ab", null, "ac", "b", "ad"].map((name, index) => ({
      id: index + 1,
      name,
      ratio: index % 4,
      live: index !== 5,
    })),
  ),
);

const things = (syntax: string) => resource("things", { fields, params, syntax: syntaxes[syntax] });

describe.each(syntaxNames)("%s", (syntax) => {
  const list = things(syntax);

  test("parse(format(q)) equals q, and the text is a valid URL", () => {
    const random = seeded(7);
    for (let round = 0; round < 500; round++) {
      const query = randomQuery(random, syntax);
      let text: string;
      try {
        text = list.format(query);
      } catch (cause) {
        throw new Error(
          `Could not format ${JSON.stringify(query, (_, value) => (typeof value === "bigint" ? `${value}` : value))}`,
          { cause },
        );
      }
      expect(text).toMatch(/^[\w.~!$&'()*,;=:@/%-]*$/);
      expect(list.parse(text), text).toEqual(query);
    }
  });

  test("any text gives a 400, or a query that can be written back and that every database runs", async () => {
    const random = seeded(8);
    let accepted = 0;
    for (let round = 0; round < 2000; round++) {
      const valid = list.format(randomQuery(random, syntax));
      const text = mutate(random, random.chance(0.5) ? valid : decodeURIComponent(valid).replaceAll("%", "%25"));
      let query: ReturnType<typeof list.parse>;
      try {
        query = list.parse(text);
      } catch (error) {
        if (error instanceof ValidationProblem) continue;
        throw new Error(`${text} threw ${error}`);
      }
      expect(() => list.format(query), text).not.toThrow();
      expect(list.parse(list.format(query)), text).toEqual(query);
      if (++accepted <= 80) for (const database of databases) await database.rows(list.select(query));
    }
    expect(accepted).toBeGreaterThan(80);
  });
});

describe.each(databases)("on $dialect", (database) => {
  test.each(
    Object.entries({
      brackets: "name[like]=a*&ratio[gte]=1&live=true&sort=-name,ratio&limit=2&offset=1",
      uri2sql: "name[like]=a%25&ratio[gte]=1&live=true&$sort=-name:ratio&$limit=2&$offset=1",
      prefixed: "name=starts-with:a&ratio=greater-or-equal:1&live=true&order=name:desc,ratio&limit=2&offset=1",
      suffixed: "name:ge=a&name:lt=b&ratio:ge=1&live=true&sort:desc=name&sort=ratio&page-size=2&page-start=1",
      symbols: "name=~a%25&ratio>=1&live=true&sort=-name,ratio&limit=2&offset=1",
      expression: 'filter=name like "a%25" and ratio gte 1 and live eq true&sort=name.dsc,ratio&limit=2&offset=1',
      segments: "name/LIKE/a%25/AND/ratio/GTE/1/AND/live/EQ/true&sort=-name,ratio&limit=2&offset=1",
      mongo: 'filter={"name":{"$like":"a%25"},"ratio":{"$gte":1},"live":true}&sort=-name,ratio&limit=2&offset=1',
      postgrest: "name=like.a*&ratio=gte.1&live=eq.true&order=name.desc,ratio&limit=2&offset=1",
    }),
  )("one query gives the same rows in %s", async (syntax, text) => {
    expect(await idsFor(database, things(syntax), text)).toEqual([4, 2]);
  });
});
