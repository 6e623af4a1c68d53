// Compiled by types.test.ts, never run: each `@ts-expect-error` is a mistake that must not compile.
import { ok, routes, z } from "mik-sdk";
import { pageOf, resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import {
  type Filter,
  type Generated,
  ids,
  optional,
  parseFilter,
  pattern,
  type ReadOptions,
  type Statement,
  sql,
  sqlCount,
  sqlCreate,
  sqlDelete,
  sqlPage,
  sqlRead,
  sqlUpdate,
  sqlWhere,
  tables,
  typed,
  type UpdateOptions,
} from "mik-sdk/sql";
import { expectTypeOf } from "vitest";

interface Schema {
  users: { id: Generated<number>; name: string; age: number | null; org_id: number };
  orgs: { id: number; name: string };
  posts: { id: number; author_id: number; title: string; tags: string[]; meta: { lang: string } | null };
}
const { users, orgs, posts } = tables<Schema>();
declare function row<Row>(statement: Statement<Row>): Row;

type User = { id: number; name: string; age: number | null; org_id: number };
expectTypeOf(row(sqlRead(users))).toEqualTypeOf<User>();
expectTypeOf(
  row(sqlRead(users, { filter: { age: { $gte: 1 } }, order: ["-id", { field: "age", nulls: "last" }] })),
).toEqualTypeOf<User>();
expectTypeOf(row(sqlRead(users, { select: ["id", "age"] }))).toEqualTypeOf<{ id: number; age: number | null }>();
expectTypeOf(row(sqlCount(users))).toEqualTypeOf<{ count: number }>();
expectTypeOf(
  row(
    sqlRead(users, {
      select: ["users.id", "o.name as org"],
      join: [{ table: orgs, as: "o", type: "left", on: { "o.id": "users.org_id" } }],
      filter: { "o.name": "x" },
    }),
  ),
).toEqualTypeOf<{ id: number; org: string | null }>();
expectTypeOf(
  row(
    sqlRead(users, {
      select: ["org_id"],
      aggregate: { count: "*" },
      compute: { one: sql<1>`1` },
      groupBy: ["org_id"],
      having: { count: { $gt: 1 } },
    }),
  ),
).toEqualTypeOf<{ org_id: number; count: number; one: 1 }>();
expectTypeOf(row(sqlCreate(users, { values: { name: "a", org_id: 1 }, returning: ["id"] }))).toEqualTypeOf<{
  id: number;
}>();
expectTypeOf(
  row(sqlUpdate(users, { set: { age: sql`age + 1` }, filter: { id: 1 }, returning: ["*"] })),
).toEqualTypeOf<User>();
expectTypeOf(sqlPage(users, { select: ["name"], limit: 5 }).finish([]).data).toEqualTypeOf<{ name: string }[]>();
expectTypeOf(ids([{ id: 1, boss: "a" as string | null }], "boss")).toEqualTypeOf<string[]>();
sqlRead(users, {
  filter: { $or: [pattern("name").apply("a"), { age: null }] },
  merge: parseFilter("{}"),
  allow: ["name"],
});

// Without table types, any name goes.
declare const text: string;
declare const list: string[];
expectTypeOf(row(sqlRead("t"))).toEqualTypeOf<Record<string, unknown>>();
expectTypeOf(row(sqlRead("t", { select: ["a", "b"] }))).toEqualTypeOf<{ a: unknown; b: unknown }>();
sqlRead(text, {
  select: list,
  order: text,
  filter: { a: { $in: list } },
  aggregate: { n: { sum: "a" } },
  having: { n: 1 },
  allowSort: list,
});
sqlCreate("t", { values: [{ a: 1 }], onConflict: { columns: ["a"], update: ["a"] }, returning: ["a"] });
sqlDelete("t", { filter: { a: 1 }, merge: parseFilter(text), allow: { a: z.int() } });

// @ts-expect-error: no such column
sqlRead(users, { select: ["nmae"] });
// @ts-expect-error: no such column
sqlRead(users, { filter: { nmae: "a" } });
// @ts-expect-error: no such column
sqlRead(users, { filter: { $or: [{ nmae: "a" }] } });
// @ts-expect-error: no such column
sqlRead(users, { order: ["-nmae"] });
// @ts-expect-error: no such column
sqlRead(users, { allow: ["nmae"] });
// @ts-expect-error: no such column
sqlDelete(users, { filter: { id: 1 }, allow: ["nmae"] });
// @ts-expect-error: no such column
sqlRead(users, { aggregate: { sum: "nmae" } });
// @ts-expect-error: no such column
sqlRead(users, { join: [{ table: orgs, on: { "orgs.id": "users.org_id" } }], select: ["orgs.age"] });
// @ts-expect-error: a number is no name
sqlRead(users, { filter: { name: 1 } });
// @ts-expect-error: text is no age
sqlRead(users, { filter: { age: { $in: ["1"] } } });
// @ts-expect-error: a number has no pattern
sqlRead(users, { filter: { age: { $like: "1%" } } });
// @ts-expect-error: org_id is missing
sqlCreate(users, { values: { name: "a" } });
// @ts-expect-error: name is never null
sqlUpdate(users, { set: { name: null }, all: true });
// @ts-expect-error: no such column
sqlDelete(users, { filter: { nmae: 1 } });

const nested = sqlRead(orgs, {
  select: ["id"],
  include: {
    staff: {
      many: users,
      on: { org_id: "id" },
      select: ["name as n"],
      filter: { age: { $gte: 18 } },
      order: ["-id", "n"],
      limit: 5,
      include: {
        last: { one: posts, on: { author_id: "id" }, compute: { long: typed("bool", sql`length(title) > 9`) } },
      },
    },
    self: { one: orgs, on: { id: "id" } },
  },
});
expectTypeOf(row(nested)).toEqualTypeOf<{
  id: number;
  staff: { n: string; last: { long: boolean } | null }[];
  self: { id: number; name: string } | null;
}>();
expectTypeOf(
  sqlPage(orgs, { limit: 1, include: { staff: { many: users, on: { org_id: "id" } } } }).finish([]).data,
).toEqualTypeOf<{ id: number; name: string; staff: User[] }[]>();
const orgOf = (column: "org_id") =>
  ({
    one: orgs,
    on: { id: column },
    required: true,
    select: ["name"],
    compute: { big: typed("bool", sql`id > 9`) },
  }) as const;
expectTypeOf(row(sqlRead(users, { select: ["id"], include: { org: orgOf("org_id") } }))).toEqualTypeOf<{
  id: number;
  org: { name: string; big: boolean };
}>();
sqlRead("t", { include: { a: { many: "u", on: { x: "y" }, order: "-z,w", filter: { q: 1 } } } });

const toOrg = [{ table: orgs, type: "left", on: { "orgs.id": "org_id" } }] as const;
expectTypeOf(row(sqlRead(users, { join: toOrg, select: ["orgs.*", "age"] }))).toEqualTypeOf<{
  id: number | null;
  name: string | null;
  age: number | null;
}>();
expectTypeOf(row(sqlRead(users, { join: toOrg, select: ["users.*"] }))).toEqualTypeOf<User>();
expectTypeOf(
  row(sqlRead(users, { compute: { n: sqlCount(posts), title: sqlRead(posts, { select: ["title"], limit: 1 }) } })),
).toEqualTypeOf<{ n: number; title: string | null }>();
expectTypeOf(row(sqlCreate(users, { values: { name: "a", org_id: 1 }, returning: "*" }))).toEqualTypeOf<User>();
expectTypeOf(row(sqlDelete(users, { filter: { id: 1 }, returning: "*" }))).toEqualTypeOf<User>();
sqlRead(users, { select: ["name as label"], order: ["-label", { field: "label" }] });
sqlRead(users, { select: ["name as label"], order: "label, -id" });
sqlRead(sqlRead(users), { as: "s", select: ["s.id"] });
sqlRead(posts, { filter: { "meta.lang": "en", tags: { $all: ["a"], $not: { $size: 2 } }, id: { $mod: [2, 0] } } });
sqlRead(posts, { json: ["tags"], filter: { tags: { $nin: ["a"] } } });
sqlRead(users, {
  filter: { age: { $near: 10, $within: 2 } },
  operators: { $near: (column, value, { bind }) => sql`${column} = ${bind(Number(value))}` },
});
sqlWhere({ u: { a: { $eq: "a", $upper: true } } }, { helpers: { $upper: (value) => sql`upper(${value})` } });

declare const maybeName: string | undefined;
declare const maybeAge: number | undefined;
declare const stored: Filter<User>;
declare const untyped: Filter | undefined;
sqlRead(users, { filter: { id: 1, ...optional({ name: maybeName, age: { $gte: maybeAge } }) } });
sqlRead(users, { filter: { ...(maybeName !== undefined && { name: maybeName }) } });
sqlRead(users, { filter: { $and: [stored, { id: 1 }] } });
sqlRead(users, { filter: maybeName ? { name: maybeName } : undefined });
sqlRead("t", { filter: untyped, order: list, having: untyped });
sqlRead("t", { filter: { at: new Date(), data: new Uint8Array(), name: /a/ } });

// The text after each colon is what the compiler must say.
// @ts-expect-error says: unknown operator $gtt on age
sqlRead(users, { filter: { age: { $gtt: 1 } } });
// @ts-expect-error says: unknown operator $lik on a
sqlRead("t", { filter: { $or: [{ b: 1 }, { a: { $lik: "x" } }] } });
// @ts-expect-error says: the filter on name may be undefined
sqlRead(users, { filter: { name: maybeName } });
// @ts-expect-error says: the filter on age may be undefined
sqlDelete(users, { filter: { $or: [{ id: 1 }, { age: { $lt: maybeAge } }] } });
// @ts-expect-error says: the filter on a may be undefined
sqlUpdate("t", { set: { b: 1 }, filter: { a: maybeAge } });
// @ts-expect-error says: the filter on a may be undefined
sqlWhere({ a: { $in: [1, maybeAge] } });
// @ts-expect-error says: no such column: nmae
sqlRead(users, { order: "id,-nmae" });
// @ts-expect-error says: no such column: nmae
sqlRead(users, { order: ["nmae"] });
// @ts-expect-error says: no such column: nmae
sqlRead(users, { filter: optional({ nmae: maybeName }) });
// @ts-expect-error says: no such column: orgs.di
sqlRead(users, { join: [{ table: orgs, on: { "orgs.di": "users.org_id" } }] });
// @ts-expect-error says: no such column: orgid
sqlRead(users, { include: { org: { one: orgs, on: { id: "orgid" } } } });
// @ts-expect-error says: no such column: org_id
sqlRead(users, { include: { org: { one: orgs, on: { org_id: "id" } } } });
// @ts-expect-error says: no such column: age
sqlRead(users, { include: { org: { one: orgs, on: { id: "org_id" }, order: ["-age"] } } });
// @ts-expect-error says: no such column: age
sqlRead(users, { include: { org: { one: orgs, on: { id: "org_id" }, select: ["age"] } } });
// @ts-expect-error says: has a value of the wrong type
sqlRead(users, { include: { org: { one: orgs, on: { id: "org_id" }, filter: { name: 1 } } } });
// @ts-expect-error: no such table
sqlRead(users, { select: ["orgs.*"] });

const people = resource("people", {
  params: { view: { type: "enum", values: ["a", "b"], default: "a" }, ids: "int[]" },
  links: { org: { table: "orgs", column: "org_id" } },
  fields: {
    id: "int",
    big: { type: "bigint", nullable: false },
    role: { type: "enum", values: ["admin", "member"] },
    tags: "string[]",
    secret: { type: "string", selectable: false },
    org: { type: "string", link: "org", column: "name" },
  },
  check: (query) => query.params.view === "b" && query.count && "no",
});

routes().get("/", { query: people, returns: pageOf(z.object({ id: z.int() })) }, async ({ query }) => {
  expectTypeOf(query.params).toEqualTypeOf<{ readonly view: "a" | "b"; readonly ids: number[] | undefined }>();
  const page = await db.page(people, query, { filter: { tenant: 1 } });
  expectTypeOf(page.data).toEqualTypeOf<
    { id: number; big: string; role: "admin" | "member" | null; tags: string[] | null; org?: string | null }[]
  >();
  return ok(page);
});

const notes = resource("notes", { fields: { id: "int" } });
const authors = resource("authors", {
  fields: { id: "int" },
  links: {
    notes: { table: "notes", column: "id", references: "author_id", many: true, include: notes },
    best: { table: "notes", column: "best_id", include: () => notes },
  },
});
expectTypeOf(authors.paged(authors.parse("")).finish([]).data).toEqualTypeOf<
  { id: number; notes?: { id: number }[]; best?: { id: number } | null }[]
>();

// @ts-expect-error: no such type
resource("t", { fields: { id: "integer" } });
// @ts-expect-error: no such field
resource("t", { fields: { id: "int" }, key: "uid" });

// Options that are built apart from the call keep working.
declare const options: ReadOptions;
sqlRead("t", options);
sqlPage("t", { ...options, limit: 1 });
declare const changes: UpdateOptions<typeof users, "id">;
expectTypeOf(row(sqlUpdate(users, changes))).toEqualTypeOf<{ id: number }>();
const shared = { filter: { org_id: 1 }, order: ["-id"] } as const;
sqlRead(users, shared);
sqlCount(users, shared);
export const byId = (table: string, id: number, filter?: Record<string, unknown>) =>
  sqlRead(table, { filter: { ...filter, id } });
export const where = <Row>(filter: Filter<Row>) => sqlRead("t", { filter: filter as Filter });

// A type parameter hides none of the mistakes beside it.
export function besideGeneric<Id extends number>(id: Id) {
  // @ts-expect-error says: unknown operator $gtt on age
  sqlRead(users, { filter: { id, age: { $gtt: 1 } } });
  // @ts-expect-error: a number is no name
  sqlRead(users, { filter: { name: id } });
}
