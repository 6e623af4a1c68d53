import type { FieldPacket } from "mysql2";
import { type ColumnKind, type ColumnType, convert, digitsOf, mayConvert, misfit } from "../convert.ts";
import type { Param } from "../params.ts";
import { RecentStatements } from "../recent.ts";
import type { Statement } from "../statement.ts";
import { candidateTables, columnIn, findTargets, type TableName, type Target } from "../targets.ts";
import { bindValue, type Driver } from "./values.ts";

type Query = (sql: string) => Promise<{ rows: unknown[][]; fields: FieldPacket[] }>;

interface Column extends ColumnType {
  name: string;
  /** As SHOW COLUMNS gives it: `enum('a','b')`. */
  declared: string;
}

/** Another process can change a table, so what we know of its columns lasts only this many milliseconds. */
const MEMORY = 1000;
const KEEPS_SCHEMA = /^(SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH|SHOW|\()$/;

const KINDS: [RegExp, ColumnKind][] = [
  [/^(tinyint|bit)\(1\)/, "boolean"],
  [/^((tiny|small|medium|big)?int|year|bit)\b/, "integer"],
  [/^(decimal|float|double)/, "number"],
  [/^(datetime|timestamp)/, "timestamp"],
  [/^date/, "date"],
  [/^time/, "time"],
  [/^json/, "json"],
  [/^uuid/, "uuid"],
  [/^((var)?binary|\w*blob)/, "binary"],
  [/^((var)?char|\w*text|enum|set|inet)/, "text"],
];

const quote = (name: string): string => `\`${name.replaceAll("`", "``")}\``;

/** Counts the statements, on any connection, that may have changed a table. */
let schemaChanges = 0;

const targetsBySql = new RecentStatements<(Target | undefined)[]>();

/** ORDER BY sorts an ENUM or a SET by its number, while a comparison with text goes by the text. */
function ordinal(text: string, { declared }: Column): string | undefined {
  const members = Array.from(declared.matchAll(/'((?:[^']|'')*)'/g), ([, member = ""]) =>
    member.replace(/''|\\\\/g, (pair) => pair.charAt(0)),
  );
  const place = (member: string) =>
    members.includes(member)
      ? members.indexOf(member)
      : members.findIndex((other) => other.toLowerCase() === member.toLowerCase());
  if (declared.startsWith("enum")) return place(text) < 0 && text ? undefined : `${place(text) + 1}`;
  const places = text ? text.split(",").map(place) : [];
  return places.includes(-1) ? undefined : `${places.reduce((bits, at) => bits | (1n << BigInt(at)), 0n)}`;
}

function convertFor(given: Param, column: Column, { ordered }: Target, index: number): Param {
  const { declared } = column;
  const { use } = given;
  // A BIT column reads as bytes, which can then be sent back.
  if (declared.startsWith("bit") && given.kind === "bytes") {
    return { kind: "number", text: `${BigInt(`0x0${Buffer.from(given.text, "base64").toString("hex")}`)}` };
  }
  const param = convert(given, column, index, "mysql");
  if (!use || use === "write" || param.kind === "null") return param;
  const digits = digitsOf(param);
  // The stored 0.1 is not the double 0.1.
  if (declared.startsWith("float") && digits && Number.isFinite(Math.fround(+digits))) {
    return { kind: "number", text: Math.fround(+digits).toExponential() };
  }
  if (!ordered || !/^(enum|set)\(/.test(declared)) return param;
  const text = ordinal(param.text, column);
  if (text === undefined) throw misfit(column, `is ${declared}`, index, "mysql");
  return { kind: "number", text };
}

/** Gives each value of a statement the type of its column, as Postgres does by itself. One serves one connection. */
export class MysqlBinder {
  readonly #driver: Driver;
  readonly #query: Query;
  readonly #tables = new Map<string, Column[]>();
  #forgetAt = 0;
  #schemaChanges = 0;

  constructor(driver: Driver, query: Query) {
    this.#driver = driver;
    this.#query = query;
  }

  /** The driver's value for each `?`. */
  async bind(statement: Pick<Statement, "sql" | "order" | "verb">, params: readonly Param[]): Promise<unknown[]> {
    const { sql, order = [], verb } = statement;
    if (performance.now() > this.#forgetAt || this.#schemaChanges !== schemaChanges) {
      this.#schemaChanges = schemaChanges;
      this.#tables.clear();
      this.#forgetAt = performance.now() + MEMORY;
    }
    if (!KEEPS_SCHEMA.test(verb)) schemaChanges++;
    let targets = targetsBySql.get(sql);
    const columns = new Map<Target, Column | undefined>();
    const values: unknown[] = [];
    for (const [at, index] of order.entries()) {
      let param = params[index] as Param;
      if (mayConvert(param, "mysql")) {
        if (!targets) {
          targets = findTargets(sql, "mysql").map(({ target }) => target);
          targetsBySql.set(sql, targets);
        }
        const target = targets[at];
        if (target && !columns.has(target)) columns.set(target, await this.#columnOf(target));
        const column = target && columns.get(target);
        if (column) param = convertFor(param, column, target, index);
      }
      values.push(bindValue(param, this.#driver));
    }
    return values;
  }

  async #columnOf(target: Target): Promise<Column | undefined> {
    for (const table of candidateTables(target)) {
      const columns = await this.#columnsOf(table);
      const column = columnIn(columns, target);
      if (column || !columns.length) return column;
    }
    return undefined;
  }

  async #columnsOf({ schema, name }: TableName): Promise<Column[]> {
    const table = (schema ? `${quote(schema)}.` : "") + quote(name);
    let columns = this.#tables.get(table);
    if (columns) return columns;
    const { rows } = await this.#ask(`SHOW COLUMNS FROM ${table}`);
    columns = rows.map(([column, type]) => {
      const declared = `${type}`;
      return { name: `${column}`, declared, kind: KINDS.find(([pattern]) => pattern.test(declared))?.[1] };
    });
    // MariaDB's JSON is a LONGTEXT, and only the description of a result tells the two apart.
    const long = columns.filter(({ declared }) => declared === "longtext");
    if (long.length) {
      const { fields } = await this.#ask(`SELECT ${long.map(({ name }) => quote(name))} FROM ${table} LIMIT 0`);
      for (const [at, column] of long.entries()) if (fields[at]?.extendedFormat === "json") column.kind = "json";
    }
    if (columns.length) this.#tables.set(table, columns);
    return columns;
  }

  /** A table that is missing or closed to us is the statement's own error to report. */
  #ask(sql: string): ReturnType<Query> {
    return this.#query(sql).catch((error: { code?: string }) => {
      if (error.code === "SQL_SYNTAX" || error.code === "SQL_DENIED") return { rows: [], fields: [] };
      throw error;
    });
  }
}
