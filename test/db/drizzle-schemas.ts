import { relations } from "drizzle-orm";
import * as my from "drizzle-orm/mysql-core";
import * as pg from "drizzle-orm/pg-core";
import * as lite from "drizzle-orm/sqlite-core";

const at = new Date("2024-01-15T10:30:00.500Z");
const shared = { name: "ada é😀", active: true, price: "10.50", ratio: 0.1, doc: { a: [1, "2"] } };

function schemaOf(people: any, pets: any) {
  return {
    people,
    pets,
    ofPeople: relations(people, ({ many }) => ({ pets: many(pets) })),
    ofPets: relations(pets, ({ one }) => ({ person: one(people, { fields: [pets.owner], references: [people.id] }) })),
  };
}

/** For each dialect: the tables, the columns that make them, and a row with a value of every kind. */
export const drizzleSchemas = {
  postgres: {
    schema: schemaOf(
      pg.pgTable("d_people", {
        id: pg.serial().primaryKey(),
        name: pg.text(),
        active: pg.boolean(),
        price: pg.numeric(),
        ratio: pg.doublePrecision(),
        doc: pg.jsonb(),
        big: pg.bigint({ mode: "bigint" }),
        seen: pg.timestamp({ withTimezone: true }),
        spelled: pg.timestamp({ withTimezone: true, mode: "string" }),
        plain: pg.timestamp(),
        born: pg.date(),
        tags: pg.text().array(),
        times: pg.timestamp().array(),
        span: pg.interval(),
        place: pg.point(),
      }),
      pg.pgTable("d_pets", { id: pg.serial().primaryKey(), name: pg.text(), owner: pg.integer() }),
    ),
    key: "serial primary key",
    columns: `doc jsonb, big bigint, seen timestamptz, spelled timestamptz, plain timestamp, born date, tags text[],
      times timestamp[], span interval, place point`,
    row: {
      ...shared,
      big: 2n ** 62n + 1n,
      seen: at,
      spelled: at.toISOString(),
      plain: at,
      born: "1815-12-10",
      tags: ["a", 'b"'],
      times: [at],
      span: "1 day",
      place: [1, 2],
    },
  },
  sqlite: {
    schema: schemaOf(
      lite.sqliteTable("d_people", {
        id: lite.integer().primaryKey(),
        name: lite.text(),
        active: lite.integer({ mode: "boolean" }),
        price: lite.numeric(),
        ratio: lite.real(),
        doc: lite.text({ mode: "json" }),
        seen: lite.integer({ mode: "timestamp_ms" }),
        big: lite.blob({ mode: "bigint" }),
        packed: lite.blob({ mode: "json" }),
        photo: lite.blob({ mode: "buffer" }),
      }),
      lite.sqliteTable("d_pets", { id: lite.integer().primaryKey(), name: lite.text(), owner: lite.integer() }),
    ),
    key: "integer primary key",
    columns: "doc json, seen integer, big blob, packed blob, photo blob",
    row: { ...shared, seen: at, big: 2n ** 70n, packed: ["é"], photo: new Uint8Array([0, 255]) },
  },
  mysql: {
    schema: schemaOf(
      my.mysqlTable("d_people", {
        id: my.int().autoincrement().primaryKey(),
        name: my.text(),
        active: my.boolean(),
        price: my.decimal(),
        ratio: my.double(),
        doc: my.json(),
        big: my.bigint({ mode: "number" }),
        tiny: my.tinyint(),
        seen: my.datetime({ fsp: 3 }),
        spelled: my.datetime({ fsp: 3, mode: "string" }),
        whole: my.datetime({ fsp: 6, mode: "string" }),
        plain: my.timestamp({ fsp: 3 }),
        born: my.date(),
        code: my.varbinary({ length: 9 }),
      }),
      my.mysqlTable("d_pets", { id: my.int().autoincrement().primaryKey(), name: my.text(), owner: my.int() }),
    ),
    key: "int auto_increment primary key",
    columns: `doc json, big bigint, tiny tinyint(1), seen datetime(3), spelled datetime(3), whole datetime(6),
      plain timestamp(3) null, born date, code varbinary(9)`,
    row: {
      ...shared,
      big: 2 ** 40,
      tiny: 1,
      seen: at,
      spelled: "2024-01-15 10:30:00.5",
      whole: "2024-01-15 10:30:00",
      plain: at,
      born: new Date("1815-12-10Z"),
      code: "aé",
    },
  },
};
