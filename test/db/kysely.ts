// What a program does with Kysely. It runs on Kysely's own dialects and on ours, and must give the same.
import { type Kysely, sql } from "kysely";

const EXTRA = {
  postgres: "tags text[], days date[], amounts bigint[], plain timestamp, odd float8",
  sqlite: "tags text",
  mysql: "plain timestamp(6) null",
};

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => "no failure",
    (error) => (error.message === "undo" ? "undone" : "refused"),
  );

export async function useKysely(db: Kysely<any>, dialect: keyof typeof EXTRA) {
  const [key, time, bytes, json] = {
    postgres: ["serial primary key", "timestamptz", "bytea", "jsonb"],
    sqlite: ["integer primary key", "datetime", "blob", "json"],
    mysql: ["int auto_increment primary key", "datetime(3)", "blob", "json"],
  }[dialect];
  for (const table of ["k_pets", "k_people"]) await db.schema.dropTable(table).ifExists().execute();
  await sql
    .raw(`create table k_people (id ${key}, name varchar(20) unique, active boolean, big bigint, price decimal(8, 2),
      ratio double precision, seen ${time}, born date, photo ${bytes}, doc ${json}, ${EXTRA[dialect]})`)
    .execute(db);
  await sql.raw(`create table k_pets (id ${key}, name varchar(20), owner int)`).execute(db);

  const seen = new Date("2024-01-15T10:30:00.500Z");
  const ada = {
    name: "ada é😀",
    active: dialect === "sqlite" ? 1 : true,
    big: 2 ** 40,
    price: "10.50",
    ratio: 0.1,
    seen: dialect === "sqlite" ? seen.toISOString() : seen,
    born: "1815-12-10",
    photo: sql.raw(dialect === "postgres" ? "'\\x00ff'" : "x'00ff'"),
    doc: JSON.stringify({ a: [1, "2"] }),
    ...(dialect !== "sqlite" && { plain: "2024-01-15 10:30:00" }),
    ...(dialect === "postgres" && { tags: ["a", 'b"'], days: ["2024-02-29", null], amounts: [1, 2], odd: "Infinity" }),
  };
  const count = () =>
    db
      .selectFrom("k_pets")
      .select((eb) => eb.fn.countAll().as("n"))
      .executeTakeFirst();
  const addPet = (on: typeof db, name: string) => on.insertInto("k_pets").values({ name, owner: 1 }).execute();
  const results: Record<string, unknown> = {
    inserted: await db.insertInto("k_people").values(ada).executeTakeFirst(),
    another: await db.insertInto("k_people").values({ name: "bo" }).executeTakeFirst(),
    pets: await db
      .insertInto("k_pets")
      .values([
        { name: "cat", owner: 2 },
        { name: "dog", owner: 1 },
      ])
      .executeTakeFirst(),
    people: await db.selectFrom("k_people").selectAll().orderBy("id").execute(),
    joined: await db
      .selectFrom("k_people")
      .innerJoin("k_pets", "owner", "k_people.id")
      .select(["k_people.id", "k_people.name", "k_pets.id", "k_pets.name"])
      .orderBy("k_pets.id")
      .execute(),
    ranked: await db
      .with("names", (cte) =>
        cte.selectFrom("k_people").select("name").unionAll(cte.selectFrom("k_pets").select("name")),
      )
      .selectFrom("names")
      .select(["name", sql`row_number() over (order by name)`.as("place")])
      .orderBy("name")
      .limit(3)
      .execute(),
    together: await Promise.all([count(), count()]),
    updated: await db.updateTable("k_pets").set({ name: "cat" }).executeTakeFirst(),
    duplicate: await failureOf(db.insertInto("k_people").values({ name: "bo" }).execute()),
    committed: await db
      .transaction()
      .setIsolationLevel("serializable")
      .execute(async (tx) => {
        await addPet(tx, "kept");
        return tx.selectFrom("k_pets").select("name").where("id", ">", 2).execute();
      }),
    rolledBack: await failureOf(
      db.transaction().execute(async (tx) => {
        await addPet(tx, "lost");
        throw new Error("undo");
      }),
    ),
  };
  const tx = await db.startTransaction().execute();
  const saved = await tx.savepoint("before a fault").execute();
  await addPet(saved, "lost too");
  await failureOf(saved.insertInto("k_people").values({ name: "bo" }).execute());
  await saved.rollbackToSavepoint("before a fault").execute();
  await addPet(saved, "kept too");
  await saved.releaseSavepoint("before a fault").execute();
  await tx.commit().execute();
  results.left = await db.selectFrom("k_pets").select("name").orderBy("name").execute();
  results.deleted = await db.deleteFrom("k_pets").where("name", "=", "cat").executeTakeFirst();
  if (dialect !== "mysql")
    results.returned = await db.deleteFrom("k_people").where("id", "=", 1).returningAll().execute();
  return results;
}
