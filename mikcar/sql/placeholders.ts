import type { Dialect } from "./dialect.ts";
import { sqlError } from "./errors.ts";
import type { Token } from "./tokens.ts";

export interface Placeholders {
  /** The text in the database's own spelling. */
  sql: string;
  /** How many values the caller must send. */
  count: number;
  /** For MySQL, which has no numbers: the index of the value for each `?`. */
  order: number[] | undefined;
}

const MOST_VALUES = { postgres: 65_535, sqlite: 32_766, mysql: 65_535 };

/** Lets `$1` work everywhere, and `?1` and `?` on SQLite and MySQL. */
export function translatePlaceholders(source: string, tokens: readonly Token[], dialect: Dialect): Placeholders {
  const order: number[] = [];
  let sql = "";
  let copied = tokens[0]?.start ?? 0;
  let count = 0;
  // In a Postgres function's body, $1 is the function's own argument.
  const definesArguments = dialect === "postgres" && (tokens[0]?.text === "CREATE" || tokens[0]?.text === "PREPARE");
  for (const { kind, text, start, end } of tokens) {
    if (kind !== "placeholder" || definesArguments) continue;
    const number = text === "?" ? count + 1 : /^[$?]\d+$/.test(text) ? Number(text.slice(1)) : 0;
    if (number === 0) throw sqlError("SQL_SYNTAX", `Write placeholders as $1, $2 and so on, not ${text.slice(0, 40)}`);
    count = Math.max(count, number);
    order.push(number - 1);
    if (dialect === "postgres" || text === "?") continue;
    sql += source.slice(copied, start) + (dialect === "mysql" ? "?" : `?${number}`);
    copied = end;
  }
  if (count > MOST_VALUES[dialect]) {
    throw sqlError("SQL_NOT_ALLOWED", `A statement can bind at most ${MOST_VALUES[dialect]} values on ${dialect}`);
  }
  // MySQL's running comments reach past the first and last token, so its text is kept whole.
  const [before, rest] =
    dialect === "mysql"
      ? [source.slice(0, tokens[0]?.start).replace(/^[\s;]+/, ""), source.slice(copied)]
      : ["", source.slice(copied, tokens.at(-1)?.end)];
  return { sql: before + sql + rest, count, order: dialect === "mysql" ? order : undefined };
}
