import {
  type CompiledQuery,
  createQueryId,
  type DatabaseConnection,
  type Driver,
  IdentifierNode,
  type QueryCompiler,
  type QueryResult,
  RawNode,
  type TransactionSettings,
} from "kysely";
import { convertColumn, objectsFrom, runAsDriver } from "../sidecar/db-driver.ts";
import { Lease } from "../sidecar/db-lease.ts";
import { postShared } from "../sidecar/db-multi.ts";
import type { Dialect } from "../sql/statement.ts";

type Compile = QueryCompiler["compileQuery"];

const TIME = /^(\d+)-(\d\d)-(\d\d)(?: (\d\d):(\d\d):(\d\d)(?:\.(\d{1,3})\d*)?(?:\+00)?)?( BC)?$/;

/** Reads the database's text as pg and mysql2 do where the time zone is UTC. */
function dateFrom(text: string): Date | number | string {
  if (text.endsWith("infinity")) return text === "infinity" ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY;
  const [, year, month, day, hours = 0, minutes = 0, seconds = 0, fraction = "", era] = TIME.exec(text) ?? [];
  // Another offset, from a transaction that set its own time zone.
  if (!year) return new Date(text.replace(" ", "T").replace(/[+-]\d\d$/, "$&:00"));
  // MySQL's zero date is no time at all.
  const date = new Date(day === "00" ? Number.NaN : 0);
  date.setUTCHours(+hours, +minutes, +seconds, +fraction.padEnd(3, "0"));
  if (day !== "00") date.setUTCFullYear(era ? 1 - +year : +year, Number(month) - 1, Number(day));
  return date;
}

/** Holds nothing of the sidecar's until a transaction begins on it. */
class MikConnection implements DatabaseConnection {
  lease: Lease | undefined;
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  async executeQuery<Row>({ sql, parameters: params, query }: CompiledQuery): Promise<QueryResult<Row>> {
    const result = await runAsDriver(this.lease?.post ?? postShared, this.#dialect, { sql, params });
    for (const index of result.timeColumns) convertColumn(result.rows, index, dateFrom);
    const rows = objectsFrom<Row>(result);
    const { columns, rowsAffected, rowsChanged, insertId } = result;
    const isWrite = /^(Insert|Update|Delete|Merge)/.test(query.kind) || /^\s*(insert|update|delete|merge)\b/i.test(sql);
    if (columns.length > 0 && !isWrite) return { rows };
    return {
      rows,
      numAffectedRows: BigInt(rowsAffected),
      ...(rowsChanged !== undefined && { numChangedRows: BigInt(rowsChanged) }),
      ...(insertId !== undefined && { insertId: BigInt(insertId) }),
    };
  }

  /** The sidecar sends a result whole, so this is one chunk. */
  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }
}

async function runSavepoint(
  connection: DatabaseConnection,
  verb: string,
  name: string,
  compile: Compile,
): Promise<void> {
  const node = RawNode.createWithChildren([RawNode.createWithSql(`${verb} `), IdentifierNode.create(name)]);
  await connection.executeQuery(compile(node, createQueryId()));
}

export class MikDriver implements Driver {
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  async init(): Promise<void> {}

  async acquireConnection(): Promise<DatabaseConnection> {
    return new MikConnection(this.#dialect);
  }

  async beginTransaction(
    connection: DatabaseConnection,
    { isolationLevel, accessMode }: TransactionSettings,
  ): Promise<void> {
    if (isolationLevel === "snapshot") throw new TypeError("Only SQL Server has the isolation level snapshot");
    (connection as MikConnection).lease = new Lease({
      isolation: isolationLevel,
      readOnly: accessMode === "read only",
    });
  }

  // An ended lease stays on its connection, and refuses the statements that come late.
  async commitTransaction(connection: DatabaseConnection): Promise<void> {
    await (connection as MikConnection).lease?.commit();
  }

  async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await (connection as MikConnection).lease?.rollBack();
  }

  savepoint(connection: DatabaseConnection, name: string, compile: Compile): Promise<void> {
    return runSavepoint(connection, "savepoint", name, compile);
  }

  rollbackToSavepoint(connection: DatabaseConnection, name: string, compile: Compile): Promise<void> {
    return runSavepoint(connection, "rollback to savepoint", name, compile);
  }

  releaseSavepoint(connection: DatabaseConnection, name: string, compile: Compile): Promise<void> {
    return runSavepoint(connection, "release savepoint", name, compile);
  }

  async releaseConnection(): Promise<void> {}

  async destroy(): Promise<void> {}
}
