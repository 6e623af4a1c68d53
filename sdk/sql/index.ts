export type { CastType } from "./cast.ts";
export type { Operator } from "./condition.ts";
export { Cursor, type CursorValue } from "./cursor.ts";
export type { CustomOperator, ValueHelper } from "./filter.ts";
export { ids } from "./ids.ts";
export { type ParsedFilter, parseFilter } from "./merge.ts";
export { optional } from "./optional.ts";
export type { SortKey } from "./order.ts";
export type { Page, Paged, PageInfo } from "./page.ts";
export { type Pattern, type PatternOptions, pattern } from "./pattern.ts";
export { sqlCount, sqlRead } from "./read.ts";
export type { ReadOptions } from "./read-options.ts";
export { sqlPage } from "./read-page.ts";
export type { Dialect, Param, Scalar, Sql, Statement } from "./statement.ts";
export { sql } from "./template.ts";
export { typed } from "./typed.ts";
export {
  type Filter,
  type Generated,
  type Include,
  type Join,
  type RowOf,
  type Table,
  type Typed,
  tables,
} from "./types.ts";
export { sqlWhere, type WhereOptions } from "./where.ts";
export {
  type CreateOptions,
  type DeleteOptions,
  sqlCreate,
  sqlDelete,
  sqlUpdate,
  type UpdateOptions,
} from "./write.ts";
