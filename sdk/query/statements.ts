import { type Condition, group } from "../sql/condition.ts";
import { checkOptions, programFault } from "../sql/errors.ts";
import { trustedFilter } from "../sql/filter.ts";
import { selectExpr } from "../sql/nested-select.ts";
import { orderBy } from "../sql/order.ts";
import { type Finish, type Page, type Paged, type PageInfo, planPage, type RawRow } from "../sql/page.ts";
import {
  type Column,
  type IncludePlan,
  paging,
  pastCursor,
  type SelectPlan,
  scanOrder,
  writeColumns,
  writeScan,
} from "../sql/select.ts";
import { BuiltStatement, type Dialect, type Sql } from "../sql/statement.ts";
import type { Filter } from "../sql/types.ts";
import { conditionExpr, type FragmentOptions, firstParamOf } from "../sql/where.ts";
import type { Expr } from "../sql/writer.ts";
import type { Field } from "./field.ts";
import { formatPosition, formatSelection, type Place } from "./format.ts";
import { isFetched, relatedModel } from "./include.ts";
import { lower } from "./lower.ts";
import type { Includable, Model } from "./model.ts";
import { cursorPosition, orderingOf } from "./position.ts";
import type { Query } from "./query.ts";
import { pageColumn, type RowLayout, rowReader } from "./rows.ts";
import { Inexpressible } from "./syntax.ts";
import { storedValue } from "./typed-sql.ts";
import { unparsedPage } from "./unparsed-page.ts";

/** The options of a resource's statements. */
export interface StatementOptions {
  /** A trusted filter over columns, which the query can only narrow. It never shows in a link. */
  filter?: Filter | undefined;
  dialect?: Dialect | undefined;
}

/** The options of a resource's `paged`, and of `db.page`. */
export interface PagedOptions extends StatementOptions {
  /** What the links start with, before the `?`. */
  path?: string | undefined;
}

/** The parts of a resource's SELECT. Included rows are not among them. */
export interface Fragments {
  /** The select list. */
  columns: Sql;
  /** The condition without the word WHERE, the cursor's included. */
  where: Sql;
  /** `ORDER BY ...`, or nothing. */
  orderBy: Sql;
  /** `LIMIT ... OFFSET ...`, or nothing. */
  paging: Sql;
  /** True for the page before a cursor, whose rows these fragments give last first. */
  reversed: boolean;
}

export function selectedFields(query: Query, model: Model): Field[] {
  const fields = (query.fields ?? model.defaultFields).map((name) => model.known(name));
  if (!fields.length && !query.include?.length) programFault("fields", "needs at least one field");
  return fields;
}

const plainColumn = (field: Field): Column => ({ subject: storedValue(field), as: field.name });

/** A handler may have changed these numbers, and they are written into the SQL. */
function wholeNumber(name: string, value: number | undefined): number | undefined {
  if (value === undefined || value === Number.POSITIVE_INFINITY) return undefined;
  return Number.isSafeInteger(value) && value >= 0 ? value : programFault(name, "must be a whole number");
}

/** That a row has at least one of the related rows. */
function hasRelated([related, own]: Includable["on"], plan: SelectPlan): Condition {
  const all = { ...plan, order: [], limit: undefined, offset: undefined };
  return { op: "$in", field: own, value: (writer) => `(${writeScan(all, [{ subject: related }], writer)})` };
}

/** Finishes a row, and the rows that it includes. */
function nestedReader(query: Query, model: Model): (raw: RawRow) => RawRow {
  const read = rowReader(selectedFields(query, model));
  if (!query.include) return read;
  const readers = query.include
    .filter(isFetched)
    .map((item) => [item.name, nestedReader(item.query, relatedModel(model, item))] as const);
  return (raw) => {
    const row = read(raw);
    for (const [name, readRelated] of readers) {
      const found = raw[name] as RawRow[] | RawRow | null | undefined;
      if (found === undefined)
        programFault(name, "is missing from the row: a statement with includes must be run by db");
      row[name] = Array.isArray(found) ? found.map(readRelated) : found && readRelated(found);
    }
    return row;
  };
}

export function planQuery(
  query: Query,
  model: Model,
  options: StatementOptions,
  toColumn = plainColumn as typeof pageColumn,
  columns?: readonly Column[],
  { order } = orderingOf(query.sort, model),
): SelectPlan {
  checkOptions(options, " filter dialect path firstParam ");
  const conditions = query.filter.map((condition) => lower(condition, model));
  const includes: IncludePlan[] = [];
  for (const inclusion of query.include ?? []) {
    const related = relatedModel(model, inclusion);
    const { many, on, filter } = model.includes.get(inclusion.link) as Includable;
    const own = planQuery(
      isFetched(inclusion) ? inclusion.query : { ...inclusion.query, fields: undefined },
      related,
      {},
      toColumn,
    );
    const plan = {
      ...own,
      where: group("$and", [filter, own.where]),
      ...(!many && { order: [], limit: 1, offset: undefined }),
    };
    if (inclusion.inner) conditions.push(hasRelated(on, plan));
    if (isFetched(inclusion)) includes.push({ name: inclusion.name, many, on: [on], plan });
  }
  return {
    includes,
    columns: columns ?? selectedFields(query, model).map(toColumn),
    from: model.from,
    tables: model.tables,
    where: group(
      "$and",
      options.filter === undefined ? conditions : [trustedFilter(options.filter, {}), ...conditions],
    ),
    order,
    position: cursorPosition(query, model, order),
    backwards: query.before !== undefined,
    limit: wholeNumber("limit", query.limit),
    offset: wholeNumber("offset", query.offset) || undefined,
  };
}

export function fragmentsOf(plan: SelectPlan, options: FragmentOptions): Fragments {
  const first = firstParamOf(options);
  const made: Sql[] = [];
  // Each fragment's placeholders go on from those of the ones before.
  const fragment = (expr: Expr): Sql => {
    const earlier = [...made];
    const firstParam = (dialect: Dialect) =>
      earlier.reduce((next, part) => next + part.toDialect(dialect).params.length, first);
    const part = new BuiltStatement((writer, alone) => expr(writer, alone).trimStart(), options.dialect, firstParam);
    made.push(part);
    return part;
  };
  return {
    columns: fragment((writer) => writeColumns(plan.columns, writer)),
    where: fragment(conditionExpr(pastCursor(plan, plan.where))),
    orderBy: fragment((writer) => orderBy(scanOrder(plan), writer)),
    paging: fragment((writer) => paging(plan, writer)),
    reversed: !!plan.backwards,
  };
}

/** Two 32-bit FNV-1a hashes, with different primes, of the SQL without its paging numbers. */
export function shapeHash(plan: SelectPlan, dialect: Dialect | undefined): string {
  const unpaged = new BuiltStatement(selectExpr({ ...plan, limit: undefined, offset: undefined }), dialect);
  // These casts depend on the size of a value.
  const sql = unpaged.sql.replace(/::(int8|float8)/g, "");
  const hash = (prime: number): string => {
    let state = 0x811c9dc5;
    for (let index = 0; index < sql.length; index++) state = Math.imul(state ^ sql.charCodeAt(index), prime);
    return (state >>> 0).toString(16).padStart(8, "0");
  };
  return hash(0x01000193) + hash(0x9e3779b1);
}

function addLinks(meta: PageInfo, query: Query, model: Model, path: string): void {
  if (!meta.has_next && !meta.has_prev) return;
  try {
    const selection = formatSelection(query, model);
    const link = (place: Place) => `${path}?${selection.concat(formatPosition(place, query.limit, model)).join("&")}`;
    const { offset = 0, limit } = query;
    if (meta.has_next && limit)
      meta.next = link(meta.next_cursor ? { after: meta.next_cursor } : { offset: offset + limit });
    if (meta.has_prev)
      meta.prev = link(meta.prev_cursor ? { before: meta.prev_cursor } : { offset: Math.max(offset - limit, 0) });
  } catch (error) {
    // The handler made a query that the syntax cannot say. The cursors still serve.
    if (!(error instanceof Inexpressible)) throw error;
  }
}

export function pagedQuery(query: Query, model: Model, options: PagedOptions, layout: RowLayout): Paged<RawRow> {
  const ordering = orderingOf(query.sort, model);
  const plan = planQuery(query, model, options, pageColumn, layout.columns, ordering);
  const byCursor = model.key.length && model.names.after && query.offset === undefined;
  const isPlain = !plan.backwards && !plan.includes?.length && layout.columns.length > 0;
  const page = planPage(plan, {
    dialect: options.dialect,
    count: query.count,
    exactKeys: byCursor ? ordering.exactKeys : undefined,
    ready: isPlain ? { columns: layout.selectList, order: ordering } : undefined,
  });
  const describe: typeof page.describe = (foundCount, rows, countRows) => {
    const meta = page.describe(foundCount, rows, countRows);
    addLinks(meta, query, model, options.path ?? "");
    return meta;
  };
  const read = query.include ? nestedReader(query, model) : layout.read;
  const finish: Finish<Page<RawRow>> = (found, countRows) => {
    const rows = page.keep(found);
    const meta = describe(found.length, rows, countRows);
    return { data: rows.map(read), meta };
  };
  if (layout.sent && !query.include && plan.limit !== undefined) {
    finish["~inSidecar"] = {
      request: { fields: layout.sent, limit: plan.limit, backwards: !!plan.backwards },
      finish: (sent, countRows) => unparsedPage(sent.page, layout, describe(sent.row_count, sent.rows, countRows)),
    };
  }
  return { select: page.select, count: page.count, finish };
}
