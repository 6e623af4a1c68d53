import { z } from "../zod.ts";

const pageInfo = () =>
  z.object({
    next_cursor: z.string().nullable(),
    prev_cursor: z.string().nullable(),
    has_next: z.boolean(),
    has_prev: z.boolean(),
    total: z.int().optional(),
    next: z.string().optional(),
    prev: z.string().optional(),
  });

/** What `pageOf` gives. */
export type PageSchema<Row extends z.ZodType> = z.ZodObject<{
  data: z.ZodArray<Row>;
  meta: ReturnType<typeof pageInfo>;
}>;

type PartialRow<Shape extends z.ZodRawShape> = z.ZodObject<{
  -readonly [Name in keyof Shape]: z.ZodOptional<Shape[Name]>;
}>;

/**
 * The schema of a page, for a route's `returns`. A client can choose fields, so each field of a row is optional;
 * `{ partial: false }` keeps the row's schema as it is.
 *
 * @example
 * ```ts
 * import { z } from "mik-sdk";
 * import { pageOf } from "mik-sdk/query";
 *
 * export const returns = pageOf(z.object({ id: z.int(), name: z.string() }));
 * ```
 */
export function pageOf<Shape extends z.ZodRawShape>(row: z.ZodObject<Shape>): PageSchema<PartialRow<Shape>>;
export function pageOf<Row extends z.ZodType>(row: Row, options: { partial: false }): PageSchema<Row>;
export function pageOf(row: z.ZodType, options?: { partial: false }): PageSchema<z.ZodType> {
  return z.object({ data: z.array(options ? row : (row as z.ZodObject).partial()), meta: pageInfo() });
}
