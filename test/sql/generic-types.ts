// Generic helpers around the builder. The compiler cannot look for mistakes in a type parameter, and must let it pass.
import { db } from "mik-sdk/sidecar";
import {
  type CreateOptions,
  type DeleteOptions,
  type Filter,
  type Join,
  type ReadOptions,
  type RowOf,
  type SortKey,
  type Sql,
  type Statement,
  sqlCount,
  sqlCreate,
  sqlDelete,
  sqlPage,
  sqlRead,
  sqlUpdate,
  sqlWhere,
  type Table,
  tables,
  type UpdateOptions,
} from "mik-sdk/sql";

type User = { id: number; name: string; age: number | null; org_id: number };
type Schema = { users: User; orgs: { id: number; name: string } };
const { users, orgs } = tables<Schema>();

export function values<Id extends number, Name extends string, Any>(id: Id, name: Name, ids: Id[], any: Any) {
  sqlRead(users, { filter: { id } });
  sqlRead(users, { filter: { name: { $ne: name }, id: { $in: ids } } });
  sqlRead(users, { filter: { $or: [{ id }, { $not: { name } }] }, groupBy: ["id"], having: { id } });
  sqlRead("t", { filter: { any, other: { $eq: any } } });
  sqlCount(users, { filter: { id } });
  sqlPage(users, { filter: { id }, limit: 1 });
  sqlUpdate(users, { set: { name }, filter: { id } });
  sqlDelete(users, { filter: { id } });
  sqlDelete("t", { filter: { any } });
  sqlWhere({ id, any });
  sqlRead(users, { join: [{ table: orgs, on: { "orgs.id": "users.org_id" }, filter: { "orgs.name": name } }] });
  const rows: Promise<User[]> = db.query(sqlRead(users, { filter: { id } }));
  return rows;
}

export function filters<Typed extends Filter<User>, Loose extends Filter, Part extends Partial<User>, Raw extends Sql>(
  typed: Typed,
  loose: Loose,
  part: Part,
  raw: Raw,
) {
  sqlRead(users, { filter: typed });
  sqlRead(users, { filter: { $and: [typed, { id: 1 }] } });
  sqlRead(users, { filter: raw });
  sqlRead("t", { filter: loose, having: loose });
  sqlRead("t", { filter: { ...part, id: 1 } });
  sqlUpdate(users, { set: { age: 1 }, filter: typed });
  sqlDelete("t", { filter: loose });
  sqlWhere(loose);
}

export function columns<Name extends keyof User, Text extends string>(name: Name, text: Text, value: User[Name]) {
  sqlRead(users, { order: name });
  sqlRead(users, { order: [name, "id"] });
  sqlRead(users, { order: [`-${name}`] });
  sqlRead(users, { order: [{ field: name, desc: true }] });
  sqlRead(users, { select: [name], groupBy: [name], allowSort: [name] });
  sqlRead(users, { select: [name], order: ["id"], filter: { id: 1 } });
  sqlRead(users, { filter: { [name]: value } });
  sqlRead("t", { filter: { [text]: value }, order: text, select: [text] });
  sqlRead("t", { order: [text, `-${text}`] });
  sqlRead("t", { join: [{ table: text, on: { a: text } }] });
  sqlRead(users, { join: [{ table: orgs, on: { "orgs.id": name } }] });
  sqlUpdate(users, { set: { age: 1 }, all: true, returning: [name] });
}

export function orders<Keys extends readonly SortKey<keyof User>[], Any extends ReadOptions["order"]>(
  keys: Keys,
  any: Any,
) {
  sqlRead(users, { order: keys });
  sqlRead("t", { order: any });
}

export function options<Options extends ReadOptions, Joins extends readonly Join[]>(given: Options, join: Joins) {
  sqlRead("t", given);
  sqlPage("t", { ...given, limit: 1 });
  sqlRead("t", { join });
  sqlRead(users, { join });
}

export function tableNames<Name extends string>(table: Name, id: number, filter: Filter, order: string) {
  sqlRead(table);
  sqlRead(table, { limit: 1 });
  sqlRead(table, { filter: { id } });
  sqlRead(table, { filter });
  sqlRead(table, { order });
  sqlRead(table, { order: ["-id"] });
  sqlRead(table, { select: ["*"] });
  sqlRead(table, { select: ["t.*"] });
  sqlRead(table, { join: [{ table: "u", on: { a: "b" } }] });
  sqlDelete(table, { filter: { id } });
  sqlDelete(table, { filter });
  sqlCount(table, { filter: { id } });
}

export function tablesOfRows<Row extends { id: number }>(
  table: Table<Row>,
  filter: Filter<Row>,
  raw: Sql,
  id: Row["id"],
) {
  sqlRead(table);
  sqlRead(table, { filter });
  sqlRead(table, { filter: raw, order: "a,b" });
  sqlRead(table, { filter: { id } });
  sqlRead(table, { filter: { id: 1 } });
  sqlRead(table, { order: ["id"] });
  sqlRead(table, { order: "-id" });
  sqlRead(table, { select: ["id"] });
  sqlRead(table, { select: ["*"] });
  sqlDelete(table, { filter });
  sqlDelete(table, { filter: { id } });
  sqlDelete(table, { filter: raw });
  sqlRead(table as string, { filter: { id } });
}

export class Repository<T extends Table<{ id: number }>> {
  declare table: T;
  all = (): Promise<RowOf<T>[]> => db.query(sqlRead(this.table) as Statement<RowOf<T>>);
  first = () => sqlRead(this.table, { limit: 1 });
  find = (filter: Filter<RowOf<T>>) => sqlRead(this.table, { filter });
  byId = (id: number) => sqlRead(this.table, { filter: { id } });
  newest = () => sqlRead(this.table, { order: ["-id"] });
  matching = (filter: Sql) => sqlPage(this.table, { filter, limit: 10 });
  cast = (filter: Filter) => sqlRead(this.table, { filter: filter as never });
  add = (values: CreateOptions<T>["values"]) => sqlCreate(this.table, { values });
  change = (set: UpdateOptions<T>["set"], filter: Filter<RowOf<T>>) => sqlUpdate(this.table, { set, filter });
  changeAs = (given: UpdateOptions<T, never>) => sqlUpdate(this.table, given);
  remove = (filter: Filter<RowOf<T>>) => sqlDelete(this.table, { filter });
  removeById = (id: number) => sqlDelete(this.table, { filter: { id } });
  removeAs = (given: DeleteOptions<T, never>) => sqlDelete(this.table, given);
}

export const byName = <Name extends keyof Schema>(name: Name, id: number) => {
  sqlRead(name, { filter: { id } });
  sqlRead(tables<Schema>()[name], { filter: { id } });
  sqlRead(tables<Schema>()[name], { order: ["id"] });
  sqlDelete(tables<Schema>()[name], { filter: { id } });
};

// Written type arguments, and options typed by the function that takes them.
sqlRead<typeof users>(users, { filter: { id: 1 }, order: ["id"] });
sqlDelete<typeof users, "id">(users, { filter: { id: 1 }, returning: ["id"] });
export const relay = (given: Parameters<typeof sqlRead<typeof users>>[1]) => sqlRead(users, given);
export const relayAny = (...given: Parameters<typeof sqlRead>) => sqlRead(...given);
export const relayDelete = (...given: Parameters<typeof sqlDelete>) => sqlDelete(...given);
export const relayWhere = (...given: Parameters<typeof sqlWhere>) => sqlWhere(...given);
export const conditions = ([{ a: 1 }] as Filter[]).map((filter) => sqlWhere(filter));
export const names = (given: Partial<User>, any: any, on: Record<string, string>) => {
  sqlRead(users, { filter: given });
  sqlRead(users, { filter: any, order: any, having: any, join: any });
  sqlRead(users, { filter: { id: any }, join: [{ table: "o", on }] });
  sqlRead(users, { join: [{ table: "orgs", on: { "orgs.id": "org_id" } }], select: ["orgs.*"] });
  sqlRead(users, { join: [{ table: orgs, as: "o", on: { "o.id": "org_id" } }], select: ["o.*"], order: "o.name,id" });
  sqlRead(users, { order: `${on.a},id` });
  sqlRead(users, { order: `name,${on.a}` as const });
};
