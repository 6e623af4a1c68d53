import type { Dialect } from "./dialect.ts";
import { sqlError } from "./errors.ts";
import { type Token, tokenize } from "./tokens.ts";

/** Whether a semicolon here lies inside the statement: in a trigger, function or procedure, or in a rule's brackets. */
function createBodyTracker(dialect: Dialect): (tokens: readonly Token[]) => boolean {
  let read = 0;
  let brackets = 0;
  let inBody = false;
  return (tokens) => {
    const text = (index: number) => tokens.at(index)?.text;
    const creates = text(0) === "CREATE";
    for (; read < tokens.length; read++) {
      const word = text(read);
      if (dialect === "postgres") {
        brackets += word === "(" ? 1 : word === ")" ? -1 : 0;
        inBody ||= creates && word === "ATOMIC" && text(read - 1) === "BEGIN";
      } else if (dialect === "sqlite") inBody ||= creates && word === "TRIGGER" && read <= 2;
      else inBody ||= creates && read < 12 && ["TRIGGER", "PROCEDURE", "FUNCTION", "EVENT"].includes(word ?? "");
    }
    // MySQL's blocks nest too freely to follow, so the rest of the text counts as the body and the server judges it.
    if (dialect === "mysql") return inBody;
    const closed = text(-1) === "END" && (text(-2) === ";" || text(-2) === "ATOMIC");
    return (creates && brackets > 0) || (inBody && !closed);
  };
}

/** The tokens of each statement in `sql`, with no closing semicolon and no empty statement. */
export function* splitStatements(
  sql: string,
  dialect: Dialect,
  maxTokens = Number.POSITIVE_INFINITY,
): Generator<[Token, ...Token[]]> {
  let tokens: Token[] = [];
  let isInsideBody = createBodyTracker(dialect);
  for (const token of tokenize(sql, dialect)) {
    if (tokens.length > maxTokens) {
      throw sqlError("SQL_NOT_ALLOWED", `The statement has more than ${maxTokens} words and symbols. Split it.`);
    }
    if (token.text !== ";" || isInsideBody(tokens)) tokens.push(token);
    else if (tokens.length > 0) {
      yield tokens as [Token, ...Token[]];
      tokens = [];
      isInsideBody = createBodyTracker(dialect);
    }
  }
  if (tokens.length > 0) yield tokens as [Token, ...Token[]];
}
