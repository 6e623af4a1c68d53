import type { FieldPacket, ResultSetHeader } from "mysql2";
import { ServiceError } from "../../core/errors.ts";
import type { Connection, Output, Result, TransactionOptions } from "../backend.ts";
import { keyColumns, sqlError, statementTimeout, withDetails } from "../errors.ts";
import type { Param } from "../params.ts";
import { layOut, RowWriter } from "../rows.ts";
import type { Statement } from "../statement.ts";
import { MysqlBinder } from "./binding.ts";
import { driverColumnFor, kindsOf } from "./driver-values.ts";
import { findUniqueKey } from "./unique-key.ts";
import { columnFor, type Driver, type Value } from "./values.ts";
import type { Wire } from "./wire.ts";

const IN_TRANSACTION = 1;
const INCOMPLETE_ROLLBACK = 1196;

/** What a reset leaves as it is: the current database and role. */
const IDENTITY = "HEX(CONCAT_WS('/', DATABASE() /*!80000 , CURRENT_ROLE() */ /*M! , CURRENT_ROLE() */))";

/** An upsert counts two for each row that it updates, and then reports that row's old key. */
function onlyUpdated({ affectedRows, info }: ResultSetHeader, { verb, sql }: Statement): boolean {
  const records = Number(/\d+/.exec(info)?.[0] ?? 1);
  return verb === "INSERT" && Number(affectedRows) === records * 2 && !/last_insert_id/i.test(sql);
}

export class MysqlConnection implements Connection {
  readonly #wire: Wire;
  readonly #driver: Driver;
  readonly #binder: MysqlBinder;
  #identity = "";
  /** A transaction that begins with the next statement. */
  #opening: TransactionOptions | undefined;
  #inTransaction = false;

  constructor(wire: Wire, driver: Driver) {
    this.#wire = wire;
    this.#driver = driver;
    this.#binder = new MysqlBinder(driver, (sql) => wire.query(sql));
  }

  get broken(): boolean {
    return this.#wire.broken;
  }

  set broken(broken: boolean) {
    this.#wire.broken = broken;
  }

  async start(): Promise<void> {
    this.#identity = `${(await this.#wire.query(`SELECT ${IDENTITY}`)).rows[0]?.[0]}`;
    await this.#applySettings();
  }

  async run(statement: Statement, params: readonly Param[], output: Output | undefined): Promise<Result> {
    if (this.#opening) await this.#open(this.#opening);
    const callsInTransaction = this.#inTransaction && statement.verb === "CALL";
    if (callsInTransaction) await this.exec("SAVEPOINT mikcar_call");
    let result: Result;
    try {
      result = await this.#execute(statement, params, output);
    } catch (error) {
      if (!(error instanceof ServiceError) || this.broken) throw error;
      if (callsInTransaction && error.code !== "TRANSACTION_CONFLICT") await this.#checkProcedure();
      // A deadlock takes the savepoint with it, so there is no telling what the procedure did before.
      throw withDetails(error, {
        ...(await this.#explain(error, statement)),
        ...(callsInTransaction && { may_have_committed: true }),
      });
    }
    if (callsInTransaction) await this.#checkProcedure();
    return result;
  }

  async exec(sql: string): Promise<void> {
    await this.#wire.execute(sql, undefined, { onFields: () => undefined, onRow: () => undefined });
  }

  begin(options: TransactionOptions): void {
    this.#opening = options;
  }

  async commit(): Promise<void> {
    if (this.#inTransaction) await this.exec("COMMIT AND NO CHAIN NO RELEASE");
  }

  reset(): Promise<void> {
    this.#opening = undefined;
    this.#inTransaction = false;
    return this.#wire.reset();
  }

  configure(): Promise<void> {
    return this.#applySettings().catch(() => {
      this.broken = true;
    });
  }

  close(): Promise<void> {
    return this.#wire.close();
  }

  /** Fails if the session has another database or role than it began with: no time zone has that name. */
  #applySettings(): Promise<void> {
    // Without strict mode, MySQL cuts a value that does not fit and carries on. A new session of the driver's has
    // IGNORE_SPACE, which a reset takes away.
    return this.exec(`SET NAMES utf8mb4 COLLATE utf8mb4_general_ci, autocommit = 1,
      time_zone = IF(${IDENTITY} = '${this.#identity}', '+00:00', 'changed'),
      sql_mode = CONCAT(@@sql_mode, ',STRICT_TRANS_TABLES,IGNORE_SPACE')`);
  }

  async #open({ isolation, readOnly }: TransactionOptions): Promise<void> {
    if (isolation) await this.exec(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
    await this.exec(readOnly ? "START TRANSACTION READ ONLY" : "START TRANSACTION");
    this.#opening = undefined;
    this.#inTransaction = true;
  }

  async #execute(statement: Statement, params: readonly Param[], output: Output | undefined): Promise<Result> {
    const { sql, order = [], verb, readOnly, mayCommit } = statement;
    const driver = this.#driver;
    // MySQL cannot prepare SAVEPOINT, CREATE PROCEDURE and many other statements that are no plain read or write.
    const asText = mayCommit && verb !== "CALL" && order.length === 0;
    const values = await this.#binder.bind(statement, params);
    let writer: RowWriter<Value> | undefined;
    let kinds: Result["kinds"];
    let count = 0;
    const { header, expired } = await this.#wire.execute(sql, asText ? undefined : values, {
      maxBytes: output?.maxBytes,
      onFields(fields: FieldPacket[]) {
        if (!output) return;
        if (writer) throw sqlError("SQL_NOT_ALLOWED", "The procedure returned more than one set of rows");
        const toColumn = output.driverValues ? driverColumnFor : columnFor;
        writer = new RowWriter(layOut(fields.map((field) => toColumn(field, driver))), output);
        if (output.driverValues) kinds = kindsOf(fields, driver);
      },
      onRow(row) {
        writer?.add(row);
        count++;
      },
    });
    // An interrupted SLEEP or BENCHMARK returns as if all were well. A write that got through stands.
    if (expired && readOnly) throw statementTimeout(this.#wire.timeout);
    if (mayCommit && header && header.serverStatus & IN_TRANSACTION && !this.#inTransaction) {
      throw sqlError("SQL_NOT_ALLOWED", `The ${verb} left a transaction open, which was rolled back`);
    }
    if (writer) return { ...writer.finish(), kinds };
    if (!header) return { count };
    const result: Result = { count: count + Number(header.affectedRows) };
    const isNewKey = Number(header.insertId) && (output?.driverValues || !onlyUpdated(header, statement));
    if (isNewKey) result.insertId = String(header.insertId);
    if (output?.driverValues) result.changed = header.changedRows;
    return result;
  }

  /** A procedure that commits, rolls back or starts a transaction takes our savepoint with it. */
  async #checkProcedure(): Promise<void> {
    try {
      await this.exec("RELEASE SAVEPOINT mikcar_call");
    } catch (error) {
      if (this.broken) throw error;
      this.broken = true;
      const message = "The procedure ended the transaction, and may have committed a part of it. Call it alone.";
      throw sqlError("SQL_NOT_ALLOWED", message, { may_have_committed: true });
    }
  }

  /** Asks the server for what its error leaves out. */
  async #explain({ code, details }: ServiceError, { sql }: Statement): Promise<object> {
    if (code === "UNIQUE_VIOLATION" && typeof details?.constraint === "string") {
      const key = await findUniqueKey(this.#wire, sql, details.constraint).catch(() => undefined);
      return { table: key?.table, ...keyColumns(key?.columns) };
    }
    if (code !== "TRANSACTION_CONFLICT") return {};
    // What was written to a table without transactions, such as MyISAM's, stays.
    const { rows: warnings } = await this.#wire.query("SHOW WARNINGS");
    const { header } = await this.#wire.query("ROLLBACK");
    const isIncomplete = header?.warningStatus || warnings.some(([, number]) => number === INCOMPLETE_ROLLBACK);
    return isIncomplete ? { may_have_committed: true } : {};
  }
}
