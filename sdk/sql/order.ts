import { type Fail, programFault } from "./errors.ts";
import type { Expr, Subject, Writer } from "./writer.ts";

/** One key of an order, in its long form. */
export interface SortKey<Name extends string = string> {
  readonly field: Name;
  readonly desc?: boolean | undefined;
  /** Where NULLs go, by default where the database puts them. `"none"` says that the column has none. */
  readonly nulls?: "first" | "last" | "none" | undefined;
}

/** A sort key with what it sorts by. */
export interface OrderKey extends SortKey {
  readonly subject: Subject;
}

export const mostSortKeys = 16;

/** Reads `"name, -created_at"`, or a list of names and keys. A field counts where it first appears. */
export function readSort(sort: string | readonly (string | SortKey)[], fail: Fail = programFault): SortKey[] {
  const keys: SortKey[] = [];
  for (const item of typeof sort === "string" ? sort.split(",") : sort) {
    let key = item as SortKey;
    if (typeof item === "string") {
      const name = item.trim();
      if (!name) continue;
      key = name[0] === "-" ? { field: name.slice(1), desc: true } : { field: name };
    } else if (typeof item?.field !== "string" || !/^(first|last|none)$/.test(item.nulls ?? "none")) {
      fail("sort", "takes names, or { field, desc, nulls }");
    }
    if (!keys.some(({ field }) => field === key.field) && keys.push(key) > mostSortKeys) {
      fail("sort", `has more than ${mostSortKeys} fields`);
    }
  }
  return keys;
}

/** The order as a cursor names it. */
export const orderName = (keys: readonly SortKey[]): string =>
  keys
    .map(({ field, desc, nulls = "none" }) => (desc ? "-" : "") + field + (nulls === "none" ? "" : ` ${nulls}`))
    .join();

const flipped = { first: "last", last: "first", none: "none" } as const;

export const reverse = (key: OrderKey): OrderKey => ({
  ...key,
  desc: !key.desc,
  nulls: key.nulls && flipped[key.nulls],
});

const nativeNulls = (key: SortKey, writer: Writer) => (writer.rules.nullsHigh === !key.desc ? "last" : "first");

export function orderBy(keys: readonly OrderKey[], writer: Writer): string {
  if (!keys.length) return "";
  return ` ORDER BY ${writer.list(keys, (key) => {
    const { subject, nulls } = key;
    const direction = key.desc ? " DESC" : " ASC";
    if (nulls && nulls !== "none" && writer.dialect !== "mysql") {
      return `${writer.subject(subject)}${direction} NULLS ${nulls.toUpperCase()}`;
    }
    const moved = nulls && nulls !== "none" && nulls !== nativeNulls(key, writer);
    const placement = moved ? `${writer.subject(subject)} IS ${nulls === "first" ? "NOT " : ""}NULL, ` : "";
    return placement + writer.subject(subject) + direction;
  })}`;
}

/** The rows that sort after the one whose keys are `values`, where `null` stands for NULL. */
export function rowsAfter(keys: readonly OrderKey[], values: readonly (Expr | null)[]): Expr {
  return (writer) => {
    const name = (index: number) => writer.subject((keys[index] as OrderKey).subject);
    const sign = (index: number) => (keys[index]?.desc ? "<" : ">");
    const compare = (index: number, operator: string) => {
      const value = values[index];
      return value ? `${name(index)} ${operator} ${value(writer)}` : `${name(index)} IS NULL`;
    };
    const nulls = keys.map((key) => key.nulls ?? nativeNulls(key, writer));
    // Comparing leaves out NULLs, which is right when none of them is still to come.
    const simple = (index: number) => values[index] && nulls[index] !== "last";

    // MySQL does not use an index for a row comparison.
    if (keys.length > 1 && writer.dialect !== "mysql" && keys.every((_, at) => simple(at) && sign(at) === sign(0))) {
      const row = writer.list(keys, (_, index) => name(index));
      return `(${row}) ${sign(0)} (${writer.list(values as Expr[], (value) => value(writer))})`;
    }
    // This bound adds no meaning, but lets an index on the first key skip the earlier pages.
    const bound = keys.length > 1 && simple(0) ? `${compare(0, `${sign(0)}=`)} AND ` : "";
    const cases: string[] = [];
    for (let index = 0; index < keys.length; index++) {
      if (!values[index] && nulls[index] === "last") continue;
      let text = "";
      for (let tie = 0; tie < index; tie++) text += `${compare(tie, "=")} AND `;
      if (!values[index]) text += `${name(index)} IS NOT NULL`;
      else if (simple(index)) text += compare(index, sign(index));
      else text += `(${compare(index, sign(index))} OR ${name(index)} IS NULL)`;
      cases.push(index ? `(${text})` : text);
    }
    return bound + (cases.length > 1 ? `(${cases.join(" OR ")})` : (cases[0] ?? "1 = 0"));
  };
}
