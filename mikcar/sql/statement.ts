import type { Dialect } from "./dialect.ts";
import { sqlError } from "./errors.ts";
import { type Placeholders, translatePlaceholders } from "./placeholders.ts";
import { splitStatements } from "./split.ts";
import type { Token } from "./tokens.ts";

/** One statement that is safe to run on a shared connection. */
export interface Statement extends Placeholders {
  /** The first word, in upper case. */
  verb: string;
  readOnly: boolean;
  /** A write with RETURNING, which must be undone when its rows cannot be sent. */
  returning: boolean;
  /** It is no plain read or write, so it may commit some of its work and then fail, as a procedure can. */
  mayCommit: boolean;
  /** It changes what the database has no way to reset, so its connection is replaced afterwards. */
  outlivesReset: boolean;
  needsTransaction: boolean;
  /** It asks to fail at once if a row is locked. */
  noWait: boolean;
  /** MySQL would commit the open transaction first. */
  commitsImplicitly: boolean;
}

/** Each costs some 100 bytes of the server's memory while the statement is read. */
const MOST_TOKENS = 1_000_000;

const words = (list: string) => new Set(list.split(" "));

const READS = words("SELECT VALUES TABLE WITH SHOW EXPLAIN DESCRIBE DESC (");
const WRITES = words("INSERT UPDATE DELETE REPLACE MERGE");
const SAVEPOINTS = words("SAVEPOINT RELEASE ROLLBACK");
const INSPECTING_PRAGMA = /^((TABLE|INDEX)_(X?INFO|LIST)|FOREIGN_KEY_(LIST|CHECK)|(INTEGRITY|QUICK)_CHECK)$/;
const MYSQL_TRANSACTIONAL = words("CALL DO SET SAVEPOINT RELEASE ROLLBACK");

/**
 * What libsql offers for reaching files and memory. They can be called by way of strings too (as a table's name, or
 * in a full-text table's options), so the whole text is searched.
 */
const SQLITE_HOST_ACCESS =
  /\b(?:readfile|writefile|fsdir|sha3_query|fts3_tokenizer|carray|sqlite_dbpage|sqlite3mc_\w+)\b|writable_schema|temp_store_directory/i;

export function controlsTransaction(tokens: readonly Token[]): boolean {
  const [verb = "", second, third] = tokens.slice(0, 3).map(({ text }) => text);
  if (verb === "ROLLBACK") return second !== "TO" && third !== "TO";
  if (verb === "PREPARE") return second === "TRANSACTION";
  if (verb === "SET") return tokens.some(({ text }) => text === "AUTOCOMMIT");
  return ["BEGIN", "START", "COMMIT", "END", "ABORT", "XA"].includes(verb);
}

function refuseFileAccess(source: string, texts: readonly string[]): void {
  const [verb] = texts;
  const found =
    SQLITE_HOST_ACCESS.exec(source)?.[0] ??
    (verb === "ATTACH" ? verb : verb === "VACUUM" && texts.includes("INTO") ? "VACUUM INTO" : undefined);
  if (found) throw sqlError("SQL_NOT_ALLOWED", `${found} reaches outside the database and is not allowed`);
}

/** Whether the `set_config(` at `at` ends in `true)`, which keeps the setting to the transaction. */
function isLocalSetting(texts: readonly string[], at: number): boolean {
  for (let index = at + 1, depth = 0; index < Math.min(texts.length, at + 200); index++) {
    depth += texts[index] === "(" ? 1 : texts[index] === ")" ? -1 : 0;
    if (depth === 0) return texts[index - 1] === "TRUE";
  }
  return false;
}

/**
 * SQLite has no reset for pragmas, and only the statement itself can set one. Postgres keeps libraries, links and the
 * random seed, and reads a custom setting as '' once it is reset, where a new session reads NULL.
 */
function outlivesReset(texts: readonly string[], dialect: Dialect): boolean {
  const [verb, second = ""] = texts;
  if (dialect === "mysql") return false;
  if (dialect === "sqlite") {
    return verb === "PRAGMA" ? !INSPECTING_PRAGMA.test(second) : verb === "EXPLAIN" && texts.includes("PRAGMA");
  }
  if (verb === "SET") return second !== "LOCAL" && texts.includes(".");
  const lasts = (text: string, at: number) =>
    text === "SET_CONFIG" ? !isLocalSetting(texts, at) : text === "SETSEED" || text === "DBLINK_CONNECT";
  return verb === "LOAD" || texts.some(lasts);
}

function commitsOnMysql([verb = "", second = ""]: readonly string[]): boolean {
  if (verb === "CREATE" || verb === "DROP") return second !== "TEMPORARY";
  if (verb === "SET") return ["PASSWORD", "STATEMENT", "DEFAULT"].includes(second);
  return !READS.has(verb) && !WRITES.has(verb) && !MYSQL_TRANSACTIONAL.has(verb);
}

export function analyse(source: string, dialect: Dialect): Statement {
  if (source.includes("\0")) throw sqlError("SQL_SYNTAX", "The statement holds a NUL character");
  const [tokens, another] = splitStatements(source, dialect, MOST_TOKENS);
  if (!tokens) throw sqlError("SQL_SYNTAX", "The statement is empty");
  if (another) throw sqlError("SQL_SYNTAX", "Send one statement at a time, or use a batch");
  const texts = tokens.map(({ text }) => text);
  const verb = tokens[0].text;
  if (controlsTransaction(tokens)) {
    const advice = "Use db.transaction, a batch or a script, which the sidecar begins and ends";
    throw sqlError("SQL_NOT_ALLOWED", `This ${verb} is not allowed. ${advice}.`);
  }
  if (dialect === "sqlite") refuseFileAccess(source, texts);

  const writes = (text: string, at: number) => WRITES.has(text) && texts[at + 1] !== "(" && texts[at - 1] !== "FOR";
  const readOnly = READS.has(verb) && !texts.some(writes);
  return {
    ...translatePlaceholders(source, tokens, dialect),
    verb,
    readOnly,
    returning: !readOnly && verb !== "CREATE" && texts.includes("RETURNING"),
    mayCommit: !READS.has(verb) && !WRITES.has(verb),
    outlivesReset: outlivesReset(texts, dialect),
    needsTransaction: SAVEPOINTS.has(verb),
    noWait: texts.includes("NOWAIT"),
    commitsImplicitly: dialect === "mysql" && commitsOnMysql(texts),
  };
}
