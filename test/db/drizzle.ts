// What a program does with Drizzle. It runs on Drizzle's own drivers and on ours, and must give the same.
import { count, eq, sql } from "drizzle-orm";
import { drizzleSchemas } from "./drizzle-schemas.ts";

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => "no failure",
    (error) => (error.message === "Rollback" ? "undone" : "refused"),
  );

export async function useDrizzle(db: any, dialect: keyof typeof drizzleSchemas) {
  const { schema, key, columns, row } = drizzleSchemas[dialect];
  const { people, pets } = schema;
  const run = (text: string) => db[dialect === "sqlite" ? "run" : "execute"](sql.raw(text));
  for (const table of ["d_pets", "d_people"]) await run(`drop table if exists ${table}`);
  await run(`create table d_people (id ${key}, name varchar(20) unique, active boolean, price decimal(8, 2),
    ratio double precision, ${columns})`);
  await run(`create table d_pets (id ${key}, name varchar(20), owner int)`);

  const counts = (result) => {
    const { rowCount, rowsAffected, affectedRows } = result[0] ?? result;
    return rowCount ?? rowsAffected ?? affectedRows;
  };
  const addPet = (on, name: string) => on.insert(pets).values({ name, owner: 1 });
  const names = db.$with("names").as(
    db
      .select({ name: people.name })
      .from(people)
      .unionAll(db.select({ name: pets.name }).from(pets)),
  );
  const adding = db.insert(pets).values([
    { name: "cat", owner: 2 },
    { name: "dog", owner: 1 },
  ]);
  const results: Record<string, unknown> = {
    inserted: counts(await db.insert(people).values([row, { name: "bo" }])),
    ids: await (dialect === "mysql" ? adding.$returningId() : adding.returning({ id: pets.id })),
    people: await db.select().from(people).orderBy(people.id),
    joined: await db
      .select({ person: people.name, pets })
      .from(people)
      .leftJoin(pets, eq(pets.owner, people.id))
      .orderBy(pets.id),
    ranked: await db
      .with(names)
      .select({ name: names.name, place: sql`row_number() over (order by name)` })
      .from(names)
      .orderBy(names.name)
      .limit(3),
    together: await Promise.all([db.$count(pets), db.select({ n: count() }).from(pets)]),
    prepared: await db
      .select()
      .from(pets)
      .where(eq(pets.id, sql.placeholder("id")))
      .prepare("by_id")
      .execute({ id: 2 }),
    updated: counts(await db.update(pets).set({ name: "cat" })),
    duplicate: await failureOf(db.insert(people).values({ name: "bo" }).execute()),
    committed: await db.transaction(async (tx) => {
      await addPet(tx, "kept");
      const nested = await failureOf(
        tx.transaction(async (inner) => {
          await addPet(inner, "lost");
          await inner.insert(people).values({ name: "bo" });
        }),
      );
      await tx.transaction((inner) => addPet(inner, "kept too").execute());
      return [nested, await tx.$count(pets)];
    }),
    rolledBack: await failureOf(
      db.transaction(async (tx) => {
        await addPet(tx, "lost too");
        tx.rollback();
      }),
    ),
    left: await db.select({ name: pets.name }).from(pets).orderBy(pets.name),
    first: await db.query.people.findFirst({ where: eq(people.id, 1) }),
    none: await db.query.people.findFirst({ where: eq(people.id, 9) }),
  };
  // MariaDB has no lateral joins, which Drizzle needs for these.
  if (dialect !== "mysql") {
    results.nested = await db.query.pets.findMany({
      with: { person: { columns: { name: true, seen: true, doc: true } } },
      orderBy: pets.id,
    });
  }
  const raw = sql`select id, name from d_people order by id`;
  if (dialect !== "sqlite") results.raw = await db.execute(raw).then((result) => result.rows ?? result[0]);
  else {
    results.raw = [await db.all(raw), await db.get(raw), (await db.values(raw)).map((values) => Array.from(values))];
    results.batch = await db.batch([
      db.select().from(pets).limit(1),
      db.query.pets.findFirst(),
      db.all(raw),
      db.get(raw),
    ]);
  }
  return results;
}
