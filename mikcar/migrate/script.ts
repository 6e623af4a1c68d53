import type { Dialect } from "../sql/backend.ts";
import { endOfGap, endOfQuoted } from "../sql/tokens.ts";
import { CONVENTIONS, type Convention, type Directive, INFORMAL, readDirective } from "./markers.ts";

/** A stretch of SQL with no marker or client command in it. It may hold several statements. */
export interface Block {
  sql: string;
  /** Where it starts in the file. */
  offset: number;
  /** The rows that follow a `COPY ... FROM stdin`. */
  rows?: string | undefined;
}

/** A file as its own tool or the database's command-line client reads it. */
export interface Script {
  blocks: Block[];
  /** The start and end of each undo section. */
  undo: [number, number][];
  noTransaction: boolean;
  baseline: boolean;
  tool: string | undefined;
  fault: { offset: number; message: string } | undefined;
}

const BREAKPOINT = "--> statement-breakpoint";
const COPY = /COPY\s[^;]*?\sFROM\s+STDIN\b[^;]*;/iy;
const END_OF_ROWS = /^\\\.$/gm;
const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const END_OF_LINE = /[ \t]*(?:\n|$)/y;
/** Commands that only set up psql or the mariadb client. */
const HARMLESS_COMMAND = /^(?:\\(?:un)?restrict\s|\\set\s+ON_ERROR_STOP\b|\\echo\b|\/\*M?!999999\\-.*\*\/$)/;

class ScriptReader {
  readonly script: Script = {
    blocks: [],
    undo: [],
    noTransaction: false,
    baseline: false,
    tool: undefined,
    fault: undefined,
  };
  readonly #text: string;
  readonly #dialect: Dialect;
  #at = 0;
  /** The block being read is `#kept` and then the text from `#from`. */
  #kept = "";
  #from = 0;
  #inStatement = false;
  #hasCode = false;
  #delimiter = ";";
  #delimiterEndsLine = false;
  #convention: Convention | undefined;
  #unpairedUndo: number | undefined;

  constructor(text: string, dialect: Dialect) {
    this.#text = text;
    this.#dialect = dialect;
    for (let startsLine = true; this.#at < text.length; ) {
      if (text.charCodeAt(this.#at) <= 32 || text[this.#at] === "\ufeff")
        startsLine = text[this.#at++] === "\n" || startsLine;
      else {
        if (!startsLine || !this.#readLine()) this.#readCode(startsLine);
        startsLine = false;
      }
    }
    this.#endBlock(text.length);
  }

  #refuse(message: string, offset = this.#at): void {
    this.script.fault ??= { offset, message };
  }

  #match(pattern: RegExp, at = this.#at): RegExpExecArray | null {
    pattern.lastIndex = at;
    return pattern.exec(this.#text);
  }

  #lineEnd(at = this.#at): number {
    const end = this.#text.indexOf("\n", at);
    return end < 0 ? this.#text.length : end;
  }

  /** Ends the block here, and starts the next at `next`. */
  #endBlock(next: number, rows?: string): void {
    const sql = this.#kept + this.#text.slice(this.#from, this.#at);
    this.script.blocks.push({ sql, offset: this.#from - this.#kept.length, rows });
    this.#kept = "";
    this.#at = this.#from = next;
    this.#inStatement = false;
  }

  /** Puts spaces in place of the text up to `end`, which the server would not take for a comment. */
  #blank(end: number): void {
    this.#kept += this.#text.slice(this.#from, this.#at) + " ".repeat(end - this.#at);
    this.#at = this.#from = end;
  }

  /** Reads a whole line if it is a comment or a client's command. */
  #readLine(): boolean {
    const end = this.#lineEnd();
    const line = this.#text.slice(this.#at, end).trimEnd();
    if (line.startsWith(BREAKPOINT)) return false;
    if (/^(?:--|#)/.test(line) && this.#readMarker(line, end)) return true;
    if (line.startsWith("--")) {
      this.#follow(readDirective(line, this.script.tool), end);
      return true;
    }
    const delimiter = this.#dialect === "mysql" && !this.#inStatement && /^DELIMITER\s+(\S+)/i.exec(line)?.[1];
    if (delimiter) {
      this.#delimiter = delimiter.replace(/^(['"`])(.+)\1$/, "$2");
      this.#delimiterEndsLine = false;
    } else if (!HARMLESS_COMMAND.test(line)) {
      const command = /^(?:\.[a-z]+|source(?=\s+\S+\.sql))/i.exec(line)?.[0];
      if (command && !this.#inStatement) this.#refuse(`${command} is a command of the database's client, not SQL`);
      return false;
    }
    this.#endBlock(end);
    return true;
  }

  #follow(directive: Directive | undefined, end: number): void {
    const { script } = this;
    script.noTransaction ||= directive?.noTransaction ?? false;
    script.baseline ||= directive?.baseline ?? false;
    script.tool ??= directive?.tool;
    if (directive?.fault) this.#refuse(directive.fault);
    if (directive?.delimiter) [this.#delimiter, this.#delimiterEndsLine] = [directive.delimiter, true];
    if (directive?.endsStatement) this.#endBlock(end);
    // To MySQL, -- starts a comment only before a space.
    else if (this.#dialect === "mysql" && this.#text.charCodeAt(this.#at + 2) > 32) this.#blank(end);
    else this.#at = end;
  }

  #readMarker(line: string, end: number): boolean {
    if (this.script.tool === "Liquibase") return false;
    const opened = CONVENTIONS.find(({ up }) => up?.test(line));
    if (opened) {
      if (opened !== INFORMAL && this.#hasCode && !this.#convention) {
        this.#refuse(`statements come before "${line}", where ${opened.tool} would not run them. Move them below it`);
      }
      if (opened !== INFORMAL || !this.#convention) this.#convention = opened;
      this.script.tool ??= opened.tool;
      this.script.noTransaction ||= readDirective(line, undefined)?.noTransaction ?? false;
      this.#blank(end);
      return true;
    }
    const closed = CONVENTIONS.find(({ down }) => down.test(line));
    if (!closed) return false;
    const laterUp = closed.repeats || !this.#convention ? this.#findLine(closed.up, end) : undefined;
    const isPaired = this.#convention === closed || laterUp !== undefined;
    // "-- Down migration is not needed" is a remark, unless the file is node-pg-migrate's.
    const isRemark = closed === INFORMAL || (closed.tool === "node-pg-migrate" && !/migration\W*$/i.test(line));
    if (isRemark && !isPaired) {
      // At the top of a file, or inside a statement, it can only be a remark.
      if (this.#hasCode && !this.#inStatement) this.#unpairedUndo ??= this.#at;
      return false;
    }
    const next = laterUp ?? this.#text.length;
    this.script.undo.push([this.#at, next]);
    // goose takes this for the whole file, wherever it stands.
    this.script.noTransaction ||= /^--\s*\+goose\s+no transaction/im.test(this.#text.slice(end, next));
    this.#endBlock(next === this.#text.length ? next : next - 1);
    return true;
  }

  #findLine(pattern: RegExp | undefined, from: number): number | undefined {
    for (let at = from + 1; pattern && at < this.#text.length; at = this.#lineEnd(at) + 1) {
      if (pattern.test(this.#text.slice(at, this.#lineEnd(at)).trim())) return at;
    }
    return undefined;
  }

  #atDelimiter(startsLine: boolean): boolean {
    const delimiter = this.#delimiter;
    if (delimiter === ";" || !this.#text.startsWith(delimiter, this.#at)) return false;
    if (!this.#delimiterEndsLine) return true;
    return (startsLine || delimiter !== "/") && this.#match(END_OF_LINE, this.#at + delimiter.length) !== null;
  }

  /** Moves past one comment, string, word or symbol. */
  #readCode(startsLine: boolean): void {
    const [text, at, dialect] = [this.#text, this.#at, this.#dialect];
    const gapEnd = endOfGap(text, at, dialect);
    if (text.startsWith(BREAKPOINT, at)) this.#endBlock(at + BREAKPOINT.length);
    else if (this.#atDelimiter(startsLine)) this.#endBlock(at + this.#delimiter.length);
    else if (gapEnd > at) {
      const isUnclosed = gapEnd === text.length && text.startsWith("/*", at) && !text.endsWith("*/");
      if (isUnclosed) this.#refuse("this comment is never closed");
      this.#at = text[gapEnd - 1] === "\n" ? gapEnd - 1 : gapEnd;
    } else {
      const copy = dialect === "postgres" && !this.#inStatement && this.#match(COPY)?.[0];
      if (copy) this.#readCopy(copy);
      else this.#readToken();
    }
  }

  #readToken(): void {
    const [text, at, dialect] = [this.#text, this.#at, this.#dialect];
    if (this.#unpairedUndo !== undefined) {
      const advice = 'Write "-- migrate:down" if it does, and reword it if not';
      this.#refuse(`this comment may start an undo section. ${advice}`, this.#unpairedUndo);
    }
    this.#hasCode = true;
    this.#inStatement = text[at] !== ";";
    if (text[at] === "\\" && !(dialect === "mysql" && text[at + 1] === "N")) {
      const command = /^\\\w*/.exec(text.slice(at, at + 30))?.[0];
      const effect = /^\\c(?:onnect)?$/.test(command ?? "") ? "would switch to another database" : "is not SQL";
      this.#refuse(`${command} is a command of the database's client, and ${effect}`);
    }
    const quoteEnd = endOfQuoted(text, at, dialect);
    if (quoteEnd === text.length && !/['"`$\]]$/.test(text)) this.#refuse("this quote is never closed");
    // A MySQL delimiter can follow a word with no space, as in END$$.
    const word = dialect === "mysql" ? undefined : this.#match(WORD)?.[0];
    this.#at = quoteEnd > at ? quoteEnd : at + (word?.length ?? 1);
  }

  #readCopy(statement: string): void {
    const start = this.#at;
    this.#endBlock(start);
    this.#at += statement.length;
    const first = this.#lineEnd() + 1;
    const last = this.#match(END_OF_ROWS, first)?.index;
    if (last === undefined) this.#refuse("the rows of this COPY do not end in a line \\.", start);
    this.#endBlock(last === undefined ? this.#text.length : last + 2, this.#text.slice(first, last));
  }
}

/** Separates the SQL of a file from its undo sections, markers and client commands. */
export const readScript = (text: string, dialect: Dialect): Script => new ScriptReader(text, dialect).script;
