import type { Expr } from "./writer.ts";

/** The type on Postgres, SQLite and MySQL. A function's name ends in `(`; an empty entry has no equivalent. */
const casts = {
  text: ["TEXT", "TEXT", "CHAR"],
  int: ["INTEGER", "INTEGER", "SIGNED"],
  bigint: ["BIGINT", "INTEGER", "SIGNED"],
  float: ["FLOAT8", "REAL", "DOUBLE"],
  decimal: ["NUMERIC", "NUMERIC", "DECIMAL(65,30)"],
  date: ["DATE", "date(", "DATE"],
  time: ["TIME", "time(", "TIME(6)"],
  datetime: ["TIMESTAMP", "datetime(", "DATETIME(6)"],
  timestamptz: ["TIMESTAMPTZ", "datetime(", ""],
  bool: ["BOOLEAN", "", ""],
  uuid: ["UUID", "", ""],
  json: ["JSONB", "json(", ""],
} as const;

/** The types of `$cast`. */
export type CastType = keyof typeof casts;

export const castTypes = (): string[] => Object.keys(casts);

export function cast(value: Expr, type: CastType): Expr {
  return (writer) => {
    const [postgres, sqlite, mysql] = casts[type];
    const name = { postgres, sqlite, mysql }[writer.dialect] || writer.unsupported(`a cast to ${type}`);
    return name.endsWith("(") ? `${name}${value(writer)})` : `CAST(${value(writer)} AS ${name})`;
  };
}
