import type { Dialect } from "../sql/backend.ts";
import { splitStatements } from "../sql/split.ts";
import { controlsTransaction } from "../sql/statement.ts";
import { type Token, tokenize } from "../sql/tokens.ts";
import type { Block } from "./script.ts";

/** What is sent to the server in one go, and what has to be known of it beforehand. */
export interface Step extends Block {
  /** Its first words and symbols in upper case, joined by spaces. */
  head: string;
  controlsTransaction: boolean;
  /** The database that a MySQL `USE` names. */
  uses?: string | undefined;
  fault?: string | undefined;
}

const HEAD_LENGTH = 24;
const MYSQL_COMPOUND =
  /^(?:(?:CREATE|ALTER) (?!TABLE |INDEX ).*\b(?:TRIGGER|PROCEDURE|FUNCTION|EVENT|PACKAGE)\b|BEGIN (?!WORK$)|(?:IF|CASE|LOOP|WHILE|REPEAT|FOR|DECLARE)\b|\S* :)/;
const CHANGES_TABLE =
  /^(?:DROP|TRUNCATE|RENAME|INSERT|REPLACE|COPY|UPDATE|DELETE|MERGE|CREATE (?:\w+ ){0,2}TABLE|ALTER TABLE(?!.* (?:SECURITY|OWNER)\b))\b/;

/** A name with no quotes. */
function nameAt(sql: string, { kind, start, end }: Token): string | undefined {
  if (kind === "word") return sql.slice(start, end);
  return kind === "quoted" && '"`['.includes(sql.charAt(start)) ? sql.slice(start + 1, end - 1) : undefined;
}

function describe(sql: string, tokens: readonly Token[], dialect: Dialect) {
  const head = tokens
    .slice(0, HEAD_LENGTH)
    .map(({ text }) => text)
    .join(" ");
  const mentions = (name: string) =>
    tokens.some((token) => token.end - token.start <= name.length + 2 && nameAt(sql, token)?.toLowerCase() === name);
  let fault: string | undefined;
  if (CHANGES_TABLE.test(head) && mentions("mik_migrations")) {
    fault = "it would change mik_migrations, the record of applied migrations. Leave that table out of the file";
  } else if (
    dialect === "mysql"
      ? /^(?:DROP|CREATE OR REPLACE) (?:DATABASE|SCHEMA)\b/.test(head)
      : /^(?:DROP|CREATE) DATABASE\b/.test(head)
  ) {
    fault = "a migration cannot drop or replace a database, or make one to switch to";
  } else if (head.startsWith("DROP SCHEMA") && mentions("public")) {
    fault = "dropping the schema public would drop mik_migrations, the record of applied migrations";
  }
  const used = dialect === "mysql" && tokens[0]?.text === "USE" ? tokens[1] : undefined;
  const uses = used && (nameAt(sql, used) ?? sql.slice(used.start, used.end));
  return { head, controlsTransaction: controlsTransaction(tokens), uses, fault };
}

function* splitAtSemicolons(sql: string): Generator<{ tokens: Token[]; start: number; end: number }> {
  let tokens: Token[] = [];
  let start = 0;
  for (const token of tokenize(sql, "mysql")) {
    if (token.text !== ";") tokens.push(token);
    else {
      if (tokens.length > 0) yield { tokens, start, end: token.start };
      [tokens, start] = [[], token.end];
    }
  }
  if (tokens.length > 0) yield { tokens, start, end: sql.length };
}

/** Comments stay with their statement, since MySQL runs some of them. */
function mysqlSteps({ sql, offset }: Block): Step[] {
  const steps: Step[] = [];
  let compound: Step | undefined;
  for (const { tokens, start, end } of splitAtSemicolons(sql)) {
    const facts = describe(sql, tokens, "mysql");
    if (compound) {
      compound.fault ??= facts.fault;
      // Only one name can be the right one, so two different ones must not pass as either.
      if (facts.uses) compound.uses = [...new Set([compound.uses ?? facts.uses, facts.uses])].join(" and ");
      continue;
    }
    // Only the server can tell where a trigger or procedure ends, so it gets the rest of the block.
    const isCompound = MYSQL_COMPOUND.test(facts.head);
    const step = {
      ...facts,
      sql: sql.slice(start, isCompound ? undefined : end),
      offset: offset + (tokens[0]?.start ?? 0),
    };
    if (isCompound) compound = step;
    steps.push(step);
  }
  return steps;
}

export function stepsOf(block: Block, dialect: Dialect): Step[] {
  if (dialect === "mysql") return mysqlSteps(block);
  return Array.from(splitStatements(block.sql, dialect), (tokens) => ({
    ...describe(block.sql, tokens, dialect),
    sql: block.sql.slice(tokens[0].start, tokens.at(-1)?.end),
    offset: block.offset + tokens[0].start,
    rows: block.rows,
  }));
}
