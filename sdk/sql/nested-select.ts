// One statement for a read with `include`. Each table is a CTE, and each row of the result comes from one of them, so
// no value passes through the database's JSON and none is repeated. mikcar/sql/nested-rows.ts puts the rows together.
import { type Condition, group } from "./condition.ts";
import { type OrderKey, orderBy } from "./order.ts";
import { type Column, type IncludePlan, lastPart, type SelectPlan, writeScan, writeSelect } from "./select.ts";
import type { DecodedExpr } from "./statement.ts";
import type { Expr, Subject, Writer } from "./writer.ts";

export const mostIncludes = 30;

/** Text that tells a row's keys from any others, even those that its collation finds equal. */
const linkText =
  (keys: readonly Subject[]): Expr =>
  (writer) => {
    const each = (wrap: (key: string) => string) => keys.map((key) => wrap(writer.subject(key)));
    if (writer.dialect === "postgres") return `CAST(ROW(${each((key) => key)}) AS TEXT)`;
    if (writer.dialect === "sqlite") return each((key) => `quote(${key})`).join(" || ',' || ");
    return `CONCAT(${each((key) => `HEX(CAST(${key} AS BINARY))`).join(", ',', ")})`;
  };

const keyName = (table: number, key: number): string => `mik_on_${table}_${key}`;

const linkName = ({ name, many }: IncludePlan, table: number): string =>
  `mik_${many ? "many" : "one"}_${table}:${name}`;

/** What a name stands for in the select list, where other columns' aliases do not count. */
function sourceOf(subject: Subject, { aliases, columns }: SelectPlan): Subject {
  if (typeof subject !== "string") return subject;
  const isOutput = ({ subject: own, as }: Column) => !as && typeof own === "string" && lastPart(own) === subject;
  return aliases?.get(subject) ?? columns.find(isOutput)?.subject ?? subject;
}

interface Node {
  readonly plan: SelectPlan;
  readonly parent: number;
  readonly include: IncludePlan | undefined;
}

function listNodes(root: SelectPlan): Node[] {
  const nodes: Node[] = [{ plan: root, parent: -1, include: undefined }];
  for (const [parent, { plan }] of nodes.entries()) {
    for (const include of plan.includes ?? []) nodes.push({ plan: include.plan, parent, include });
  }
  return nodes;
}

/** A table's rows, with its sort keys and the keys that lead to the tables that it includes. */
function writeRows(nodes: readonly Node[], index: number, writer: Writer, unlimited?: boolean): string {
  const { plan, parent, include } = nodes[index] as Node;
  const columns = [...plan.columns];
  for (const [at, { subject }] of plan.order.entries()) {
    columns.push({ subject: sourceOf(subject, plan), as: `mik_sort_${at}` });
  }
  for (const [number, { parent: owner, include: child }] of nodes.entries()) {
    if (owner !== index || !child) continue;
    const keys = child.on.map(([, own]) => sourceOf(own, plan));
    for (const [at, subject] of keys.entries()) columns.push({ subject, as: keyName(number, at) });
    columns.push({ subject: linkText(keys), as: linkName(child, number) });
  }
  const whole = { ...plan, order: [], position: undefined, limit: undefined, offset: undefined };
  if (!include) return writeScan(unlimited ? whole : plan, columns, writer);

  const parentKeys: Expr = () => {
    const { order, aliases } = (nodes[parent] as Node).plan;
    // MariaDB runs a CTE once for each use, and an order such as RAND() would choose other rows the second time.
    const isUnstable = writer.dialect === "mysql" && order.some(({ field }) => aliases?.has(field));
    const source = isUnstable ? `(${writeRows(nodes, parent, writer, true)}) AS mik_all` : `mik_table_${parent}`;
    const keys = writer.list(include.on, (_, at) => keyName(index, at));
    return `(SELECT DISTINCT ${keys}, ${writer.alias(linkName(include, index))} AS mik_parent FROM ${source}) AS mik_keys`;
  };
  const linked = include.on.map(
    ([field], at): Condition => ({ op: "$eq", field, value: () => `mik_keys.${keyName(index, at)}` }),
  );
  const where = group("$and", [...linked, plan.where]);
  columns.push({ subject: () => "mik_keys.mik_parent", as: "mik_parent" });
  const { limit, offset = 0, order } = plan;
  if (writer.dialect !== "postgres" || limit === undefined || !order.length) {
    const from: Expr = () => `${plan.from(writer)}, ${parentKeys(writer)}`;
    return writeScan({ ...whole, from, where }, columns, writer);
  }
  // An index can then find each parent's first rows without reading the rest.
  const keys = parentKeys(writer);
  const first = writeScan({ ...whole, where, order, limit: offset + limit }, columns, writer);
  return `SELECT mik_first.* FROM ${keys}, LATERAL (${first}) AS mik_first`;
}

function writeTable(nodes: readonly Node[], index: number, writer: Writer): string {
  const { plan, include } = nodes[index] as Node;
  const order = plan.order.map((key, at): OrderKey => ({ ...key, subject: `mik_sort_${at}` }));
  const place = `ROW_NUMBER() OVER (${include ? "PARTITION BY mik_parent" : ""}${orderBy(order, writer)}) AS mik_place`;
  const rows = `SELECT ${index} AS mik_node, ${place}, mik_rows.* FROM (${writeRows(nodes, index, writer)}) AS mik_rows`;
  const { limit, offset = 0 } = plan;
  if (!include || (limit === undefined && !offset)) return rows;
  const range = `mik_place > ${offset}${limit === undefined ? "" : ` AND mik_place <= ${offset + limit}`}`;
  return `SELECT * FROM (${rows}) AS mik_placed WHERE ${range}`;
}

function writeNested(root: SelectPlan, writer: Writer): string {
  const nodes = listNodes(root);
  if (nodes.length > mostIncludes + 1) throw new RangeError(`A statement has at most ${mostIncludes} includes`);
  const names = nodes.map((_, index) => `mik_table_${index}`);
  const tables = writer.list(names, (name, index) => `${name} AS (${writeTable(nodes, index, writer)})`);
  if (writer.dialect === "postgres") {
    const joined = names.reduce((text, name) => `${text} FULL JOIN ${name} ON FALSE`);
    return `WITH ${tables} SELECT COALESCE(${names.map((name) => `${name}.mik_node`)}) AS mik_nested, * FROM ${joined}`;
  }
  const numbers = names.map((_, index) => `SELECT ${index} AS mik_nested`).join(" UNION ALL ");
  const joins = names.map((name) => ` LEFT JOIN ${name} ON ${name}.mik_node = mik_nested`).join("");
  return `WITH ${tables} SELECT * FROM (${numbers}) AS mik_nodes${joins}`;
}

/** The SELECT of a plan, with the rows that it includes. */
export function selectExpr(plan: SelectPlan): DecodedExpr {
  const expr: Expr = (writer, alone) => {
    if (!plan.includes?.length) return writeSelect(plan, writer);
    if (!alone) throw new Error("A read with include cannot be a part of another statement");
    return writeNested(plan, writer);
  };
  return plan.decode ? Object.assign(expr, { decode: plan.decode }) : expr;
}

export function checkIncludeName(name: string): void {
  // It becomes a part of a column's name, which Postgres would cut at 63 bytes.
  if (!/^[\w$-]{1,48}$/.test(name) || name === "__proto__") {
    throw new Error(`${JSON.stringify(name)} cannot name an include: use at most 48 letters, digits, _, $ or -`);
  }
}
