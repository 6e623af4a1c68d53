/** How a tool marks the two halves of a file. */
export interface Convention {
  tool: string | undefined;
  up: RegExp | undefined;
  down: RegExp;
  /** Whether a file may have several pairs. */
  repeats?: boolean;
}

/** `-- Up` and `-- Down` in any decoration. They may be ordinary comments, so they count only as a pair. */
export const INFORMAL: Convention = {
  tool: undefined,
  up: /^(?:--|#)\W*(?:[\w-]+:\s*)?(?:migrat(?:e|ion)\W+)?up(?:grade)?(?:\W+(?:script|section|sql))?\W*$/i,
  down: /^(?:--|#)\W*(?:[\w-]+:\s*(?=down))?(?:migrat(?:e|ion)\W+)?(?:(?:down(?:grade)?|undo|rollback|revert)(?:\W+(?:migration|script|section|sql))?\W*$|down\s+migration|down\s*[(:])/i,
};

export const CONVENTIONS: readonly Convention[] = [
  { tool: "dbmate", up: /^--\s*migrate:up\b/i, down: /^--\s*migrate:down\b/i, repeats: true },
  { tool: "goose", up: /^--\s*\+goose\s+up\b/i, down: /^--\s*\+goose\s+down\b/i, repeats: true },
  { tool: "sql-migrate", up: /^--\s*\+mi\w+\s+up\b/i, down: /^--\s*\+mi\w+\s+down\b/i, repeats: true },
  { tool: "node-pg-migrate", up: /^--[\s-]*up\s+migration/i, down: /^--[\s-]*down\s+migration/i },
  { tool: "Rambler", up: /^--\s*rambler\s+up\b/i, down: /^--\s*rambler\s+down\b/i, repeats: true },
  { tool: "Play", up: /^(?:#|--).*!Ups\s*$/, down: /^(?:#|--).*!Downs\s*$/, repeats: true },
  { tool: "tern", up: undefined, down: /^-+ create above \/ drop below -+$/i },
  { tool: "MyBatis", up: undefined, down: /^--\s*\/\/\s*@UNDO\b/i },
  INFORMAL,
];

/** What a comment line asks of the tool that reads it. */
export interface Directive {
  noTransaction?: boolean;
  /** The statement before it is complete, with or without a semicolon. */
  endsStatement?: boolean;
  /** Ends statements from here on, when it ends a line. */
  delimiter?: string;
  /** The file holds the whole schema, in place of all earlier files. */
  baseline?: boolean;
  tool?: string;
  fault?: string;
}

const NO_TRANSACTION =
  /^--+\s*(?:(?:mik:)?no-transaction|\+goose\s+no transaction|atlas:txmode\s+none|migrate:up\s.*\btransaction:false\b.*|\+migrate\s+up\s.*\bnotransaction\b.*|transactional:\s*false|tern: disable-tx -+)$/i;
const UNSUPPORTED = /^--\s*(?:\+goose\s+envsub\w*\s+on|atlas:(?:txtar|import)\b|\/\/\s*@DELIMITER|! *include\b)/i;
const UNSUPPORTED_IN_LIQUIBASE = /^--\s*(?:precondition|ignoreLines|property\s|include(?:All)?\s)/i;
/** The attributes of a changeset that, with these values, do not change what runs. */
const HARMLESS_ATTRIBUTE =
  /^(?:(?:splitStatements|stripComments|logicalFilePath|rollback\w+|runInTransaction|endDelimiter):.*|(?:runAlways|runOnChange|ignore):false|failOnError:true)$/i;

function withDelimiter(text: string): Directive {
  const delimiter = text.replace(/^"(.*)"$/, "$1") || ";";
  return /^[^\w\s\\]+$/.test(delimiter) ? { delimiter } : { fault: `the delimiter ${delimiter} is not supported` };
}

function readChangeset(attributes: string): Directive {
  const pairs = attributes.match(/\w+:\s*(?:"[^"]*"|\S*)/g)?.map((pair) => pair.replace(/:\s+/, ":")) ?? [];
  const unsupported = pairs.find((pair) => !HARMLESS_ATTRIBUTE.test(pair));
  return {
    endsStatement: true,
    noTransaction: pairs.some((pair) => /^runInTransaction:false$/i.test(pair)),
    ...withDelimiter(pairs.find((pair) => /^endDelimiter:/i.test(pair))?.replace(/^\w+:/, "") ?? ""),
    ...(unsupported && { fault: `Liquibase's ${unsupported} is not supported` }),
  };
}

/** `line` is trimmed. */
export function readDirective(line: string, tool: string | undefined): Directive | undefined {
  if (NO_TRANSACTION.test(line)) return { noTransaction: true };
  if (/^--\s*\+(?:goose|migrate)\s+statement(?:begin|end)$/i.test(line)) return { endsStatement: true };
  if (/^--\s*liquibase formatted sql/i.test(line)) return { tool: "Liquibase" };
  if (/^--\s*atlas:checkpoint\b/.test(line)) return { baseline: true };
  const delimiter = /^--\s*atlas:delimiter\s+(.*)/.exec(line)?.[1];
  if (delimiter) return withDelimiter(delimiter);
  const isLiquibase = tool === "Liquibase";
  const changeset = isLiquibase && /^--\s*changeset\s+(?:"[^"]*"|[^\s:]+):\s*(?:"[^"]*"|\S+)(.*)/i.exec(line);
  if (changeset) return readChangeset(changeset[1] ?? "");
  const isUnsupported = UNSUPPORTED.test(line) || (isLiquibase && UNSUPPORTED_IN_LIQUIBASE.test(line));
  return isUnsupported ? { fault: `"${line}" is not supported` } : undefined;
}
