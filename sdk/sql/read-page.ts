import { planPage, type RawRow } from "./page.ts";
import { planRead } from "./read.ts";
import type { Reader, ReadOptions } from "./read-options.ts";
import type { Expr } from "./writer.ts";

export interface PageOptions {
  limit: number;
  /** The unique, non-null column or columns that end the order. Default `"id"`. */
  key?: string | readonly string[] | undefined;
  /** Whether to count the rows of all pages. */
  count?: boolean | undefined;
}

const withoutHelpers = (row: RawRow): RawRow =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !/^mik_(key|sort)_/.test(name)));

/**
 * `sqlRead` for one page, with its cursors and page info.
 *
 * @example
 * ```ts
 * import { db } from "mik-sdk/sidecar";
 * import { sqlPage } from "mik-sdk/sql";
 *
 * export async function listPosts(after?: string) {
 *   const { select, finish } = sqlPage("posts", { order: ["-created_at"], limit: 20, after });
 *   return finish(await db.query(select));
 * }
 * ```
 */
export const sqlPage = ((table: string, { key = "id", count, ...options }: ReadOptions & PageOptions) => {
  const plan = planRead(table, options, [key].flat());
  const values = plan.order.map(({ field, subject }) => plan.aliases?.get(field) ?? subject);
  // SQLite would not read the text of a number back as a number. Its + only hides the column's declared type.
  const exactKeys = values.map(
    (value): Expr =>
      (writer) =>
        writer.dialect === "sqlite"
          ? `+${writer.subject(value)}`
          : `CAST(${writer.subject(value)} AS ${writer.rules.textType})`,
  );
  const byCursor = plan.position || plan.offset === undefined;
  const page = planPage(plan, {
    dialect: options.dialect,
    count,
    exactKeys: byCursor ? exactKeys : undefined,
    plainKeys: byCursor ? values : undefined,
  });
  return {
    select: page.select,
    count: page.count,
    finish(found: readonly object[], countRows?: readonly object[]) {
      const rows = page.keep(found);
      const meta = page.describe(found.length, rows, countRows);
      return { data: rows.map(withoutHelpers), meta };
    },
  };
}) as Reader<"page", PageOptions>;
