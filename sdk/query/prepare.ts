// A fresh instance sees each statement only once. So a resource plans its usual pages as it is defined, before the
// build's snapshot, and what it keeps of that is there in every instance.
import type { SortKey } from "../sql/order.ts";
import type { Dialect } from "../sql/statement.ts";
import { formatSelection } from "./format.ts";
import type { Model } from "./model.ts";
import type { Query } from "./query.ts";
import type { RowLayout } from "./rows.ts";
import { pagedQuery } from "./statements.ts";
import { spellingsOf } from "./syntax.ts";

/** Each adds about 3 KB to the component. */
const mostSortFields = 12;
const dialects: readonly Dialect[] = ["postgres", "sqlite", "mysql"];

/** For the default order, and for each of the first sortable fields in both directions. */
export function preparePages(model: Model, layout: RowLayout): void {
  spellingsOf(model.syntax.operators, "$eq");
  const sortable = [...model.fields.values()].filter((field) => field.sortable).slice(0, mostSortFields);
  const sorts = sortable.flatMap(({ name }): SortKey[][] => [false, true].map((desc) => [{ field: name, desc }]));
  for (const sort of [model.defaultSort, ...sorts]) {
    const query = { filter: [], sort, limit: model.defaultLimit, count: false, params: {} } as unknown as Query;
    for (const dialect of dialects) {
      try {
        pagedQuery(query, model, { dialect }, layout);
        formatSelection(query, model);
      } catch {
        // What one database or the syntax cannot do is an error only for a request that asks for it.
      }
    }
  }
}
