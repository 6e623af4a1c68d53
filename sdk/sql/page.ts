import { Cursor, type CursorValue } from "./cursor.ts";
import { selectExpr } from "./nested-select.ts";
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

export type RawRow = Record<string, unknown>;

export interface PageSettings<Row> {
  dialect: Dialect | undefined;
  count: boolean | undefined;
  /** For each sort key, a form of its value that no driver rounds. Without them there are no cursors. */
  exactKeys: readonly Expr[] | undefined;
  /** Each sort key as it is. On MySQL the text of a FLOAT has only six digits, and that of bytes is broken. */
  plainKeys?: readonly Subject[] | undefined;
  toRow(row: RawRow): Row;
}

export function planPage<Row>(
  plan: SelectPlan,
  { dialect, count, exactKeys, plainKeys, toRow }: PageSettings<Row>,
): Paged<Row> {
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
    for (const [index, { field }] of order.entries()) {
      const plain = row[`mik_key_plain_${index}`];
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
    finish(found, countRows) {
      const more = found.length > limit;
      const rows = (backwards && more ? found.slice(1) : found.slice(0, limit)) as RawRow[];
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
      return { data: rows.map(toRow), meta };
    },
  };
}
