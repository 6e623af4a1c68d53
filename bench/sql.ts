import createKnex from "knex";
import { type Dialect, sqlRead } from "mik-sdk/sql";
import { assertSameSql, kysely } from "./kysely.ts";
import { printGrowth, printRace, printSizes } from "./measure.ts";

const knex = createKnex({ client: "pg" });

function withMik(dialect?: Dialect) {
  const { sql, params } = sqlRead("users", {
    select: ["id", "name", "email", "created_at"],
    filter: {
      active: true,
      age: { $gte: 18 },
      role: { $in: ["admin", "editor", "viewer"] },
      $or: [{ name: { $like: "%tim%" } }, { email: { $like: "%tim%" } }],
    },
    order: ["-created_at", "id"],
    page: 3,
    limit: 20,
    dialect,
  });
  return { sql, values: params };
}

function withKysely() {
  const { sql, parameters } = kysely
    .selectFrom("users")
    .select(["id", "name", "email", "created_at"])
    .where("active", "=", true)
    .where("age", ">=", 18)
    .where("role", "in", ["admin", "editor", "viewer"])
    .where((where) => where.or([where("name", "like", "%tim%"), where("email", "like", "%tim%")]))
    .orderBy("created_at", "desc")
    .orderBy("id", "asc")
    .limit(20)
    .offset(40)
    .compile();
  return { sql, values: parameters };
}

function withKnex() {
  const { sql, bindings } = knex("users")
    .select("id", "name", "email", "created_at")
    .where("active", true)
    .where("age", ">=", 18)
    .whereIn("role", ["admin", "editor", "viewer"])
    .where((group) => group.where("name", "like", "%tim%").orWhere("email", "like", "%tim%"))
    .orderBy("created_at", "desc")
    .orderBy("id", "asc")
    .limit(20)
    .offset(40)
    .toSQL()
    .toNative();
  return { sql, values: bindings };
}

assertSameSql(withMik(), withKysely(), withKnex());
printRace("A filtered, sorted, paged SELECT (target: peers at 3 or more)", {
  "mik-sdk": () => withMik(),
  "mik-sdk, dialect named": () => withMik("postgres"),
  Kysely: withKysely,
  Knex: withKnex,
});

const numbers = (size: number) => Array.from({ length: size }, (_, index) => index);
const building = (filter: Record<string, unknown>) => () => sqlRead("users", { filter }).sql.length;

printGrowth("Growth", [100, 1000, 10_000], {
  conditions: (size) => building({ $or: numbers(size).map((id) => ({ id })) }),
  "list items": (size) => building({ id: { $in: numbers(size) } }),
});

await printSizes("mik-sdk/sql", [
  "{ sql }",
  "{ sqlRead }",
  "{ sqlRead, sqlCreate, sqlUpdate, sqlDelete }",
  "{ sqlRead, sqlCreate, sqlUpdate, sqlDelete, parseFilter }",
  "*",
]);
