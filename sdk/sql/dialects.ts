import { reservedEverywhere, reservedInMysql, reservedInPostgres, reservedInSqlite } from "./keywords.ts";
import type { Dialect } from "./param.ts";

/** `not` is `"NOT "` or empty. A LIKE pattern arrives with `\` as its escape character. */
type Matcher = (subject: string, not: string, pattern: string, fold: boolean, bind: (text: string) => string) => string;

export interface DialectRules {
  /** What comes before a parameter's number; empty where parameters have none. */
  placeholder: string;
  maxParams: number;
  maxName: number;
  quote: string;
  /** The names that keep their meaning without quotes, reserved words aside. */
  plain: RegExp;
  reserved: ReadonlySet<string>;
  /** Whether NULL sorts above every value. */
  nullsHigh: boolean;
  /** Equality under which NULL is a value like any other. */
  same: string;
  textType: string;
  /** The LIMIT that an OFFSET needs when there is no limit. */
  noLimit: string;
  like: Matcher;
  regex: Matcher;
  names?: Map<string, string>;
}

export const mostParams = 65_535;

/** SQLite's LIKE ignores the case of ASCII letters only and always. GLOB does as it is told. */
function likeToGlob(pattern: string, fold: boolean): string {
  return pattern.replace(/\\?./gsu, (token) => {
    if (token === "%") return "*";
    if (token === "_") return "?";
    const letter = token[0] === "\\" ? token.slice(1) : token;
    const [lower, upper] = [letter.toLowerCase(), letter.toUpperCase()];
    if (fold && lower !== upper)
      return `[${[lower, upper].map((one) => (one.length > letter.length ? letter : one)).join("")}]`;
    return "*?[".includes(letter) ? `[${letter}]` : letter;
  });
}

const reservedWords = (own: string): Set<string> => new Set((reservedEverywhere + own).split(" "));

export const dialects: Record<Dialect, DialectRules> = {
  postgres: {
    placeholder: "$",
    maxParams: mostParams,
    maxName: 63,
    quote: '"',
    plain: /^[a-z_][a-z\d_]*$/,
    reserved: /* @__PURE__ */ reservedWords(reservedInPostgres),
    nullsHigh: true,
    same: "IS NOT DISTINCT FROM",
    textType: "TEXT",
    noLimit: "",
    like: (subject, not, pattern, fold, bind) => `${subject} ${not + (fold ? "ILIKE " : "LIKE ")}${bind(pattern)}`,
    regex: (subject, not, pattern, fold, bind) => `${subject} ${not && "!"}~${fold ? "*" : ""} ${bind(pattern)}`,
  },
  sqlite: {
    placeholder: "?",
    maxParams: 32_766,
    maxName: 1000,
    quote: '"',
    plain: /^[a-z_]\w*$/i,
    reserved: /* @__PURE__ */ reservedWords(reservedInSqlite),
    nullsHigh: false,
    same: "IS",
    textType: "TEXT",
    noLimit: " LIMIT -1",
    like: (subject, not, pattern, fold, bind) =>
      fold && !/[^ -~]/.test(pattern)
        ? `${subject} ${not}LIKE ${bind(pattern)} ESCAPE '\\'`
        : `${subject} ${not}GLOB ${bind(likeToGlob(pattern, fold))}`,
    regex(subject, not, pattern, fold, bind) {
      // A leading ^ would anchor every alternative.
      const value = bind(/^\^.*\|/s.test(pattern) ? `(${pattern})` : pattern);
      return fold ? `${not}regexpi(${value}, ${subject})` : `${subject} ${not}REGEXP ${value}`;
    },
  },
  mysql: {
    placeholder: "",
    maxParams: mostParams,
    maxName: 64,
    quote: "`",
    // A leading underscore can introduce a character set, as in _binary.
    plain: /^[a-z]\w*$/i,
    reserved: /* @__PURE__ */ reservedWords(reservedInMysql),
    nullsHigh: false,
    same: "<=>",
    textType: "CHAR",
    noLimit: " LIMIT 18446744073709551615",
    like(subject, not, pattern, fold, bind) {
      // What a backslash means depends on the server's sql_mode.
      const value = bind(pattern.replace(/\\(.)|!/gs, (_, escaped = "!") => `!${escaped}`));
      const test = fold ? `LOWER(${subject}) ${not}LIKE LOWER(${value})` : `${subject} ${not}LIKE ${value}`;
      return `${test} COLLATE utf8mb4_bin ESCAPE '!'`;
    },
    regex: (subject, not, pattern, fold, bind) =>
      `${subject} ${not}REGEXP ${bind(`(?s${fold ? "" : "-"}i)${pattern}`)}`,
  },
};
