import { type FinishedRows, keptRows, type PageRequest } from "../../protocol/page-rows.ts";
import { Cursor, type CursorValue } from "./cursor.ts";
import { selectExpr } from "./nested-select.ts";
import type { OrderKey } from "./order.ts";
import { type SelectPlan, writeCount } from "./select.ts";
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
}

export interface PagePlan extends Omit<Paged<never>, "finish"> {
  /** The rows of the page, among those that `select` gave. */
  keep(found: readonly object[]): RawRow[];
  /** Of the kept `rows`, only the first and the last count. */
  describe(foundCount: number, rows: readonly RawRow[], countRows: readonly object[] | undefined): PageInfo;
}

export function planPage(plan: SelectPlan, { dialect, count, exactKeys, plainKeys }: PageSettings): PagePlan {
  const { limit = Number.POSITIVE_INFINITY, order, position, backwards } = plan;
  const helpers = (exactKeys ?? []).map((subject, index) => ({ subject, as: `mik_key_${index}` }));
  const probe = {
    ...plan,
    columns: [...plan.columns, ...helpers],
    limit: plan.limit === undefined ? undefined : limit + 1,
  };
  const select: Expr = (writer, alone) => {
    if (writer.dialect !== "mysql" || !plainKeys) return selectExpr(probe)(writer, alone);
    const plain = plainKeys.map((subject, index) => ({ subject, as: `mik_key_plain_${index}` }));
    return selectExpr({ ...probe, columns: [...probe.columns, ...plain] })(writer, alone);
  };
  const cursorOf = (row: RawRow | undefined): string | null => {
    if (!row || !exactKeys) return null;
    const cursor = new Cursor(order);
    for (let index = 0; index < order.length; index++) {
      const { field } = order[index] as OrderKey;
      const plain = plainKeys && row[`mik_key_plain_${index}`];
      const exact = row[`mik_key_${index}`];
      const key = plain instanceof Uint8Array || (typeof plain === "number" && plain !== Number(exact)) ? plain : exact;
      if (key instanceof Uint8Array) cursor.bytes(field, key);
      else cursor.set(field, key as CursorValue);
    }
    return cursor.encode();
  };
  return {
    select: new BuiltStatement(plan.decode ? Object.assign(select, { decode: plan.decode }) : select, dialect),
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
