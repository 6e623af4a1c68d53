import { Kysely } from "kysely";
import { conflict, ok, routes, z } from "mik-sdk";
import { drizzle as onMysql } from "mik-sdk/drizzle/mysql";
import { drizzle as onPostgres } from "mik-sdk/drizzle/postgres";
import { drizzle as onSqlite } from "mik-sdk/drizzle/sqlite";
import { MikDialect } from "mik-sdk/kysely";
import { db, isSidecarError } from "mik-sdk/sidecar";
import { sql } from "mik-sdk/sql";
import { comparable } from "./comparable.ts";
import { useDrizzle } from "./drizzle.ts";
import { drizzleSchemas } from "./drizzle-schemas.ts";
import { useKysely } from "./kysely.ts";

const path = z.object({ dialect: z.enum(["postgres", "sqlite", "mysql"]) });

const drizzles = {
  postgres: onPostgres({ schema: drizzleSchemas.postgres.schema }),
  sqlite: onSqlite({ schema: drizzleSchemas.sqlite.schema }),
  mysql: onMysql({ schema: drizzleSchemas.mysql.schema }),
};

const Transfer = z.object({ id: z.int(), from: z.int(), to: z.int(), amount: z.int() });

/** It writes back sums, so any overlap or any half of it would lose or make money. */
const transfer = ({ id, from, to, amount }: z.infer<typeof Transfer>) =>
  db.transaction(
    async (tx) => {
      const balanceOf = async (account: number) =>
        (await tx.one(sql<{ balance: number }>`SELECT balance FROM accounts WHERE id = ${account}`))?.balance ?? 0;
      const [source, target] = await Promise.all([balanceOf(from), balanceOf(to)]);
      if (source < amount) throw conflict("Insufficient funds");
      await tx.execute(sql`UPDATE accounts SET balance = ${source - amount} WHERE id = ${from}`);
      await tx.transaction((inner) =>
        inner.execute(sql`INSERT INTO transfers VALUES (${id}, ${from}, ${to}, ${amount})`),
      );
      await tx.execute(sql`UPDATE accounts SET balance = ${target + amount} WHERE id = ${to}`);
    },
    { isolation: "serializable", retries: 10 },
  );

export default routes()
  .post("/kysely/{dialect}", { path }, async ({ path: { dialect } }) =>
    ok(comparable(await useKysely(new Kysely({ dialect: new MikDialect(dialect) }), dialect))),
  )
  .post("/drizzle/{dialect}", { path }, async ({ path: { dialect } }) =>
    ok(comparable(await useDrizzle(drizzles[dialect], dialect))),
  )
  .post("/transfers", { body: Transfer }, async ({ body }) => {
    await transfer(body);
    return ok({});
  })
  .get("/together", async () => {
    const statements = [sql`SELECT ${"a"} AS value`, sql`SELEC`, sql`SELECT ${"c"} AS value`];
    const codeOf = (error: unknown) => isSidecarError(error) && error.code;
    return ok(await Promise.all(statements.map((statement) => db.one(statement).catch(codeOf))));
  });
