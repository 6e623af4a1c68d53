import { type Aliases, clause } from "./compile.ts";
import { type Condition, group } from "./condition.ts";
import { type OrderKey, orderBy, reverse, rowsAfter } from "./order.ts";
import type { Decoder } from "./statement.ts";
import type { Expr, Subject, Writer } from "./writer.ts";

export interface Column {
  /** A name that ends in `*` stands for all columns. */
  readonly subject: Subject;
  readonly as?: string | undefined;
}

/** A SELECT with everything checked, for any dialect. Both `sqlRead` and resources make one. */
export interface SelectPlan {
  distinct?: boolean | undefined;
  columns: readonly Column[];
  from: Expr;
  /** The names and aliases in `from`, unless it is hand-written. */
  tables: readonly string[] | undefined;
  where: Condition;
  groupBy?: readonly string[] | undefined;
  having?: Condition | undefined;
  /** Whether a row of the result stands for a group of rows. */
  grouped?: boolean | undefined;
  aliases?: Aliases;
  /** The aliases that WHERE can use: all but the aggregates. */
  rowAliases?: Aliases;
  order: readonly OrderKey[];
  /** The sort keys of the row that the page comes after or, `backwards`, before. */
  position?: readonly (Expr | null)[] | undefined;
  backwards?: boolean | undefined;
  limit?: number | undefined;
  offset?: number | undefined;
  includes?: readonly IncludePlan[] | undefined;
  decode?: Decoder | undefined;
}

/** Related rows. The plan's limit and offset count for each parent. */
export interface IncludePlan {
  readonly name: string;
  readonly many: boolean;
  readonly required?: boolean | undefined;
  /** Pairs of a column of the related table and one of its parent. */
  readonly on: readonly (readonly [related: Subject, own: Subject])[];
  readonly plan: SelectPlan;
}

export const lastPart = (name: string): string => name.slice(name.lastIndexOf(".") + 1);

const isStar = (subject: Subject): boolean =>
  typeof subject === "string" && subject[subject.length - 1] === "*" && lastPart(subject) === "*";

function writeColumn({ subject, as }: Column, writer: Writer): string {
  if (isStar(subject)) return subject === "*" ? subject : `${writer.name((subject as string).slice(0, -2))}.*`;
  const text = writer.subject(subject);
  return as === undefined || as === subject ? text : `${text} AS ${writer.alias(as)}`;
}

export const writeColumns = (columns: readonly Column[], writer: Writer): string =>
  writer.list(columns, (column) => writeColumn(column, writer));

export function paging({ limit, offset }: Pick<SelectPlan, "limit" | "offset">, writer: Writer): string {
  if (offset === undefined) return limit === undefined ? "" : ` LIMIT ${limit}`;
  return `${limit === undefined ? writer.rules.noLimit : ` LIMIT ${limit}`} OFFSET ${offset}`;
}

/** The order in which rows are taken: away from the cursor. */
export const scanOrder = (plan: SelectPlan): readonly OrderKey[] =>
  plan.backwards ? plan.order.map(reverse) : plan.order;

/** `condition`, and being past the cursor. */
export function pastCursor(plan: SelectPlan, condition: Condition = { op: "$and", of: [] }): Condition {
  if (!plan.position) return condition;
  const keys = scanOrder(plan).map((key) => ({ ...key, subject: plan.aliases?.get(key.field) ?? key.subject }));
  return group("$and", [condition, { op: "$sql", expr: rowsAfter(keys, plan.position) }]);
}

/** From FROM up to ORDER BY. */
export function writeSource(plan: SelectPlan, writer: Writer): string {
  const { groupBy, grouped } = plan;
  const having = grouped ? pastCursor(plan, plan.having) : plan.having;
  return (
    ` FROM ${plan.from(writer)}` +
    clause("WHERE", grouped ? plan.where : pastCursor(plan, plan.where), writer, plan.rowAliases) +
    (groupBy?.length ? ` GROUP BY ${writer.list(groupBy, (name) => writer.name(name))}` : "") +
    (having ? clause("HAVING", having, writer, plan.aliases) : "")
  );
}

export function writeScan(plan: SelectPlan, columns: readonly Column[], writer: Writer): string {
  return writer.within(
    plan.tables,
    () =>
      `SELECT ${plan.distinct ? "DISTINCT " : ""}${writeColumns(columns, writer)}` +
      writeSource(plan, writer) +
      orderBy(scanOrder(plan), writer) +
      paging(plan, writer),
  );
}

export function writeSelect(plan: SelectPlan, writer: Writer): string {
  const { columns } = plan;
  if (!plan.backwards) return writeScan(plan, columns, writer);

  // The page before a cursor is found in reverse, and an outer query puts it back in order.
  const outputName = ({ subject, as }: Column) => as ?? lastPart(subject as string);
  const inner = [...columns];
  const order = plan.order.map((key, index): OrderKey => {
    const { subject } = key;
    const own = columns.find((column) => column.subject === subject || (plan.aliases && column.as === subject));
    const starred =
      typeof subject === "string" &&
      columns.some((column) => column.subject === "*" || column.subject === subject.replace(/[^.]*$/, "*"));
    const as = own ? outputName(own) : starred ? lastPart(subject) : `mik_sort_${index}`;
    if (!own && !starred) inner.push({ subject, as });
    return { ...key, subject: () => writer.alias(as) };
  });
  const outer = columns.some((column) => isStar(column.subject))
    ? "*"
    : writer.list(columns, (column) => writer.alias(outputName(column)));
  return `SELECT ${outer} FROM (${writeScan(plan, inner, writer)}) AS page${orderBy(order, writer)}`;
}

/** Counts the rows of every page together. */
export function writeCount(plan: SelectPlan, writer: Writer): string {
  const whole = { ...plan, order: [], position: undefined, limit: undefined, offset: undefined };
  return plan.distinct || plan.grouped
    ? `SELECT COUNT(*) AS count FROM (${writeScan(whole, plan.columns, writer)}) AS counted`
    : writeScan(whole, [{ subject: () => "COUNT(*) AS count" }], writer);
}
