// The program behind one SQLite connection.
import { rmSync } from "node:fs";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import type { SqliteDatabase } from "../../core/embedded.ts";
import { messageOf } from "../../core/errors.ts";
import type { Result } from "../backend.ts";
import { layOut, RowWriter } from "../rows.ts";
import { failureFrom } from "./errors.ts";
import type { Command, Outcome, Setup } from "./messages.ts";
import { bindValue, columnFor, type Value } from "./values.ts";

const CHANGES_ROWS = ["INSERT", "REPLACE", "UPDATE", "DELETE", "WITH"];

function run(database: SqliteDatabase, command: Command): Outcome {
  let running = false;
  try {
    if ("exec" in command) {
      if (command.exec !== "ROLLBACK" || database.inTransaction) database.exec(command.exec);
      return { result: { count: 0 } };
    }
    const { sql, verb, params, output } = command;
    const values = params.map(bindValue);
    const statement = database.prepare(sql);
    const columns = statement.columns();
    running = true;
    if (columns.length === 0) {
      const { changes } = statement.run(values);
      // SQLite keeps the count of the last statement that had one.
      const result: Result = { count: CHANGES_ROWS.includes(verb) ? changes : 0 };
      if (changes > 0 && (verb === "INSERT" || verb === "REPLACE")) {
        result.insertId = String(database.prepare("SELECT last_insert_rowid()").raw().all()[0]);
      }
      return { result };
    }
    const writer = output && new RowWriter(layOut(columns.map(columnFor)), output);
    let count = 0;
    for (const row of statement.raw().iterate(values)) {
      writer?.add(row as Value[]);
      count++;
    }
    return { result: writer?.finish() ?? { count } };
  } catch (error) {
    return failureFrom(error, running);
  }
}

/** The sidecar died without closing us. */
function abandon({ scratchFolder }: Setup): void {
  try {
    if (scratchFolder) rmSync(scratchFolder, { recursive: true, force: true });
  } finally {
    process.kill(process.pid, "SIGKILL");
  }
}

async function serve(setup: Setup): Promise<void> {
  const answer = (outcome: Outcome) => process.send?.(outcome, undefined, undefined, () => undefined);
  // Ctrl-C reaches the whole process group, and the sidecar needs us until it has drained.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => undefined);
  let database: SqliteDatabase;
  try {
    database = (await import("../../core/embedded.ts")).openDurable(setup.path);
    database.defaultSafeIntegers(true);
    database.exec("PRAGMA hard_heap_limit = 1000000000");
    if (setup.scratchFolder) database.exec("PRAGMA synchronous = OFF");
    if (setup.role === "read") database.exec("PRAGMA query_only = ON");
  } catch (error) {
    answer({ code: "UNAVAILABLE", message: `Cannot open ${setup.path} as a SQLite database: ${messageOf(error)}` });
    return;
  }
  process.on("disconnect", () => abandon(setup));
  process.on("message", (command: Command | "close") => {
    if (command !== "close") return answer(run(database, command));
    if (setup.role !== "read" && !database.inTransaction) {
      run(database, { exec: "PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)" });
    }
    database.close();
    process.exit();
  });
  answer({ result: { count: 0 } });
  new Worker(new URL(import.meta.url), { workerData: setup }).unref();
}

/** If the sidecar is killed during an endless statement, only another thread can stop it and free its lock. */
function watchParent(setup: Setup): void {
  setInterval(() => process.ppid !== setup.parent && abandon(setup), 250);
}

if (isMainThread) await serve(JSON.parse(process.argv[2] as string));
else watchParent(workerData);
