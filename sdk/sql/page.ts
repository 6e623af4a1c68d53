import { type FinishedRows, KEY_COLUMN, keptRows, type PageRequest } from "../../protocol/page-rows.ts";
import { Cursor, type CursorValue } from "./cursor.ts";
import { selectExpr } from "./nested-select.ts";
import { type OrderKey, orderName, readSort } from "./order.ts";
import { type Column, paging, type SelectPlan, writeCount, writeSource } from "./select.ts";
import { BuiltStatement, type Dialect, type Statement } from "./statement.ts";
import type { Expr, Subject } from "./writer.ts";

/** Where a page stands among the others. */
export interface PageInfo {
  /** For `after`. Null on the last page, and when paging by offset. */
  next_cursor: string | null;
  /** For `before`. */
  prev_cursor: string | null;
  has_next: boolean;
  has_prev: boolean;
  total?: number;
  /** A resource's links to the pages beside this one. */
  next?: string;
  prev?: string;
}

/** One page of rows. */
export interface Page<Row> {
  data: Row[];
  meta: PageInfo;
}

/** The statements that one page needs, and the step that turns their rows into the page. */
export interface Paged<Row> {
  /** Asks for one row too many, and for helper columns. `finish` removes both. */
  select: Statement;
  count: Statement<{ count: number }> | undefined;
  finish(rows: readonly object[], countRows?: readonly object[]): Page<Row>;
}

/** What `db.page` may use in place of the `finish` that has it, to leave the work on each row to the sidecar. */
export interface InSidecar<Result> {
  request: PageRequest;
  finish(finished: FinishedRows, countRows?: readonly object[]): Result;
}

export type Finish<Result> = ((rows: readonly object[], countRows?: readonly object[]) => Result) & {
  "~inSidecar"?: InSidecar<Result> | undefined;
};

export type RawRow = Record<string, unknown>;

export interface PageSettings {
  dialect: Dialect | undefined;
  count: boolean | undefined;
  /** For each sort key, a form of its value that no driver rounds. Without them there are no cursors. */
  exactKeys: readonly Expr[] | undefined;
  /** Each sort key as it is. On MySQL the text of a FLOAT has only six digits, and that of bytes is broken. */
  plainKeys?: readonly Subject[] | undefined;
  /** For a plain forward read, the parts that a resource has ready. */
  ready?: ReadyParts | undefined;
}

export interface ReadyOrder {
  /** The `keyColumns`. */
  readonly keys: Expr;
  readonly orderBy: Expr;
  /** As a cursor has it. */
  readonly name: string;
}

interface ReadyParts {
  /** The select list without the keys. */
  readonly columns: Expr;
  readonly order: ReadyOrder;
}

export const keyColumns = (exactKeys: readonly Expr[]): Column[] =>
  exactKeys.map((subject, index) => ({ subject, as: KEY_COLUMN + index }));

export interface PagePlan extends Omit<Paged<never>, "finish"> {
  /** The rows of the page, among those that `select` gave. */
  keep(found: readonly object[]): RawRow[];
  /** Of the kept `rows`, only the first and the last count. */
  describe(foundCount: number, rows: readonly RawRow[], countRows: readonly object[] | undefined): PageInfo;
}

/** The SELECT with the keys for the cursors, and `limit` in place of the plan's. */
function probe(plan: SelectPlan, limit: number | undefined, { exactKeys = [], plainKeys }: PageSettings): Expr {
  const columns = [...plan.columns, ...keyColumns(exactKeys)];
  const select: Expr = (writer, alone) => {
    const plain = writer.dialect === "mysql" ? plainKeys : undefined;
    const more = plain?.map((subject, index) => ({ subject, as: `${KEY_COLUMN}plain_${index}` }));
    return selectExpr({ ...plan, columns: more ? [...columns, ...more] : columns, limit })(writer, alone);
  };
  return plan.decode ? Object.assign(select, { decode: plan.decode }) : select;
}

/** The same text, from parts that are ready. */
const readyProbe =
  (plan: SelectPlan, limit: number | undefined, ready: ReadyParts, hasKeys: boolean): Expr =>
  (writer) =>
    writer.within(
      plan.tables,
      () =>
        `SELECT ${ready.columns(writer)}${hasKeys ? `, ${ready.order.keys(writer)}` : ""}` +
        writeSource(plan, writer) +
        ready.order.orderBy(writer) +
        paging({ limit, offset: plan.offset }, writer),
    );

export function planPage(plan: SelectPlan, settings: PageSettings): PagePlan {
  const { dialect, count, exactKeys, plainKeys, ready } = settings;
  const { limit = Number.POSITIVE_INFINITY, order, position, backwards } = plan;
  const oneMore = plan.limit === undefined ? undefined : limit + 1;
  const select = ready ? readyProbe(plan, oneMore, ready, !!exactKeys) : probe(plan, oneMore, settings);
  const cursorOf = (row: RawRow | undefined): string | null => {
    if (!row || !exactKeys) return null;
    const cursor = new Cursor();
    cursor.order = ready?.order.name ?? orderName(readSort(order));
    for (let index = 0; index < order.length; index++) {
      const { field } = order[index] as OrderKey;
      const plain = plainKeys && row[`${KEY_COLUMN}plain_${index}`];
      const exact = row[KEY_COLUMN + index];
      const key = plain instanceof Uint8Array || (typeof plain === "number" && plain !== Number(exact)) ? plain : exact;
      if (key instanceof Uint8Array) cursor.bytes(field, key);
      else cursor.set(field, key as CursorValue);
    }
    return cursor.encode();
  };
  return {
    select: new BuiltStatement(select, dialect),
    count: count ? new BuiltStatement((writer) => writeCount(plan, writer), dialect) : undefined,
    keep: (found) => keptRows(found as RawRow[], limit, backwards),
    describe(foundCount, rows, countRows) {
      const more = foundCount > limit;
      const cameFromCursor = !!position && rows.length > 0;
      const has_next = backwards ? cameFromCursor : more;
      const has_prev = backwards ? more : cameFromCursor || !!plan.offset;
      const meta: PageInfo = {
        next_cursor: has_next ? cursorOf(rows.at(-1)) : null,
        prev_cursor: has_prev ? cursorOf(rows[0]) : null,
        has_next,
        has_prev,
      };
      if (countRows?.[0]) meta.total = Number((countRows[0] as RawRow).count);
      return meta;
    },
  };
}
