import type { ComparisonOperator } from "kysely";
import {
  brackets,
  expression,
  mongo,
  postgrest,
  prefixed,
  resource,
  type Syntax,
  segments,
  suffixed,
  symbols,
  uri2sql,
} from "mik-sdk/query";
import qs from "qs";
import { assertSameSql, kysely, type User } from "./kysely.ts";
import { printGrowth, printRace, printSizes } from "./measure.ts";

const usersIn = (syntax: Syntax) =>
  resource("users", {
    syntax,
    fields: {
      id: "int",
      name: "string",
      email: "string",
      age: "int",
      role: "string",
      active: "bool",
      created_at: { type: "timestamp", nullable: false },
    },
  });

const users = usersIn(brackets);
const url =
  "active=true&age[gte]=18&age[lt]=65&role[in]=admin,editor&name[like]=*tim*&sort=-created_at,id&fields=id,name,email&limit=20&offset=40";

function withMik(list: typeof users, text: string) {
  const { sql, params } = list.select(list.parse(text));
  return { sql, values: params };
}

const signs: Record<string, ComparisonOperator> = { eq: "=", gte: ">=", lt: "<", in: "in", like: "like" };

/** The least that turns this query into SQL. Unlike a resource, it checks nothing. */
function withPeers(text: string) {
  const { sort, fields, limit, offset, ...filters } = qs.parse(text);
  let select = kysely.selectFrom("users").select(`${fields}`.split(",") as (keyof User)[]);
  for (const [field, filter] of Object.entries(filters)) {
    for (const [operator, given] of Object.entries(typeof filter === "string" ? { eq: filter } : (filter as object))) {
      const value = operator === "in" ? given.split(",") : operator === "like" ? given.replaceAll("*", "%") : given;
      select = select.where(field as keyof User, signs[operator] as ComparisonOperator, value);
    }
  }
  for (const key of `${sort}`.split(","))
    select = select.orderBy(key.replace("-", "") as keyof User, key[0] === "-" ? "desc" : "asc");
  const { sql, parameters } = select.limit(Number(limit)).offset(Number(offset)).compile();
  return { sql, values: parameters };
}

const encoded = `${new URLSearchParams(url)}`;
assertSameSql(withMik(users, url), withMik(users, encoded), withPeers(url), withPeers(encoded));
for (const [name, text] of Object.entries({ "as typed": url, "percent-encoded": encoded })) {
  printRace(`URL to SQL, ${name} (target: peer at 2 or more)`, {
    "mik-sdk": () => withMik(users, text),
    "qs + Kysely": () => withPeers(text),
  });
}

const lengthened = (syntax: Syntax) => (size: number) => {
  const list = usersIn(syntax);
  const filter = { $and: Array.from({ length: size }, (_, index) => ({ age: { $gt: index } })) };
  const text = list.format(list.add(list.parse(""), filter));
  return () => withMik(list, text);
};

const syntaxes = [brackets, uri2sql, prefixed, suffixed, symbols, expression, segments, mongo, postgrest];
printGrowth(
  "Growth, in conditions",
  [5, 50],
  Object.fromEntries(syntaxes.map((syntax) => [syntax.name, lengthened(syntax)])),
);

await printSizes("mik-sdk/query", [
  "{ resource }",
  "{ resource, postgrest }",
  `{ resource, ${syntaxes.map(({ name }) => name).slice(1)} }`,
]);
