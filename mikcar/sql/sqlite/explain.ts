import type { SqliteDatabase } from "../../core/embedded.ts";

type Instruction = [address: bigint, opcode: string, p1: bigint, p2: bigint, p3: bigint, p4: unknown, p5: bigint];

/**
 * An EXPLAIN counts as running until it is reset, and meanwhile no write on its connection commits. libsql has no
 * reset, but its `get` ends with one.
 */
export function finishExplain(statement: { get(values: unknown[]): unknown }, values: unknown[]): void {
  statement.get(values);
}

/** The instructions that SQLite would run for `sql`. */
export function programOf(database: SqliteDatabase, sql: string): Instruction[] {
  const statement = database.prepare(`EXPLAIN ${sql}`).raw();
  const program = statement.all() as Instruction[];
  finishExplain(statement, []);
  return program;
}
