// What is sent before and after a statement, in the same round trip, to open a transaction, commit and reset the
// session. A frame and its statement end in one Sync, so a pooler cannot put them on different server connections.
import type { TransactionOptions } from "../backend.ts";

export interface Frame {
  before: Buffer;
  /** How many commands come before the statement. */
  leading: number;
  /** The statement's Execute, the commands that follow it, and the Sync. */
  after: Buffer;
  /** How many commands, the statement included, must complete for its work to stand. */
  essential: number;
  /** Whether the session is as new if every command completes and none of the last gives a row. */
  resets: boolean;
}

export interface Framing {
  /** For a statement outside a transaction. */
  alone(mayCommit: boolean): Frame;
  /** For the first statement of a transaction. */
  opening(options: TransactionOptions): Frame;
  /** For COMMIT, ROLLBACK or any other statement that ends our use of the session. */
  closing: Frame;
}

export type Settings = Record<string, string | number>;

/** SQL text, or the name of a prepared statement. */
type Command = string | { prepared: string };

function message(type: string, body: string): Buffer {
  const bytes = Buffer.from(`${type}\0\0\0\0${body}`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

const EXECUTE = message("E", "\0\0\0\0\0");

/** Parse, Bind and Execute with no parameters. These bytes never change, so they are made once. */
function encode(commands: readonly Command[]): Buffer {
  const messages = commands.flatMap((command) => [
    ...(typeof command === "string" ? [message("P", `\0${command}\0\0\0`)] : []),
    message("B", `\0${typeof command === "string" ? "" : command.prepared}\0\0\0\0\0\0\0`),
    EXECUTE,
  ]);
  return Buffer.concat(messages);
}

function frame(before: readonly Command[], commit: readonly Command[], reset: readonly Command[]): Frame {
  return {
    before: encode(before),
    leading: before.length,
    after: Buffer.concat([EXECUTE, encode([...commit, ...reset]), message("S", "")]),
    essential: before.length + 1 + commit.length,
    resets: reset.length > 0,
  };
}

export const NO_FRAME = frame([], [], []);

/** A statement outside a transaction would commit only at the Sync. A lone COMMIT would draw a warning. */
const COMMIT_NOW = ["BEGIN", "COMMIT"];

const literal = (value: string | number): string => `E'${`${value}`.replace(/['\\]/g, "\\$&")}'`;

export const setCommands = (settings: Settings, scope: "SESSION" | "LOCAL"): string[] =>
  Object.entries(settings).map(([name, value]) => `SET ${scope} ${name} = ${literal(value)}`);

function begin({ isolation, readOnly, attempt }: TransactionOptions, local: Settings): string[] {
  // Postgres looks for a deadlock only after a second. Giving way sooner and trying again is far quicker.
  const givesWay = attempt !== undefined && attempt <= 5;
  const patience: Settings = givesWay ? { lock_timeout: Math.round((20 + Math.random() * 20) * 2 ** attempt) } : {};
  return [
    `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ""}${readOnly ? " READ ONLY" : ""}`,
    ...setCommands({ ...local, ...patience }, "LOCAL"),
  ];
}

/** For migrations, which manage the session themselves. */
export const unframed: Framing = {
  alone: () => NO_FRAME,
  opening: (options) => frame(begin(options, {}), [], []),
  closing: NO_FRAME,
};

/** Who a session began as. */
export interface Identity {
  sessionUser: string;
  currentUser: string;
}

/**
 * The reset of a server connection of our own. It covers all that DISCARD ALL does, and keeps plans and our prepared
 * reads. The last command makes the `settings` again, and gives a row if the session has another role, temporary
 * objects or a statement that SQL prepared. Those are rare, so it is cheaper to look for them than to clear them.
 */
export function resetCommands(settings: Settings, { sessionUser, currentUser }: Identity): string[] {
  const calls = Object.entries(settings).map(
    ([name, value]) => `, pg_catalog.set_config('${name}', ${literal(value)}, false)`,
  );
  const check = `SELECT WHERE pg_catalog.concat(pg_catalog.pg_advisory_unlock_all()${calls.join("")}) IS NULL
    OR session_user <> ${literal(sessionUser)} OR current_user <> ${literal(currentUser)}
    OR pg_catalog.pg_my_temp_schema() <> 0 OR EXISTS (SELECT FROM pg_catalog.pg_prepared_statement() WHERE from_sql)`;
  return ["RESET ALL", "CLOSE ALL", "UNLISTEN *", "DISCARD SEQUENCES", check];
}

/** For a server connection of our own, on which the `resetCommands` are prepared under these names. */
export function directFraming(resetNames: readonly string[], inTransaction: Settings): Framing {
  const reset = resetNames.map((prepared) => ({ prepared }));
  const alone = frame([], COMMIT_NOW, reset);
  return {
    alone: () => alone,
    opening: (options) => frame(begin(options, inTransaction), [], []),
    closing: frame([], [], reset),
  };
}

/**
 * For a pooler, which may give each transaction another server connection. What another client left there is cleared
 * first, and our settings are made for the transaction alone. `tracked` are those that a pooler keeps for each client.
 */
export function pooledFraming(settings: Settings, tracked: Settings, inTransaction: Settings): Framing {
  const reset = ["DISCARD ALL", ...setCommands(tracked, "SESSION")];
  const opening = (options: TransactionOptions, local: Settings) => [...reset, ...begin(options, local)];
  // After a failure, the open transaction keeps the server connection ours until it is reset.
  const plain = frame(opening({}, settings), ["COMMIT"], reset);
  // VACUUM, and a procedure that commits, cannot run inside a transaction.
  const outside = frame([...reset, "BEGIN", ...setCommands(settings, "SESSION"), "COMMIT"], COMMIT_NOW, reset);
  return {
    alone: (mayCommit) => (mayCommit ? outside : plain),
    opening: (options) => frame(opening(options, { ...settings, ...inTransaction }), [], []),
    closing: frame([], [], reset),
  };
}
