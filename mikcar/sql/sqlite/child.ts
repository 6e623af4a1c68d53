// The program behind one SQLite connection.
import { rmSync } from "node:fs";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import type { SqliteDatabase } from "../../core/embedded.ts";
import { messageOf } from "../../core/errors.ts";
import type { Command, Outcome, Setup } from "./messages.ts";
import { Runner } from "./runner.ts";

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
  let runner: Runner;
  try {
    database = (await import("../../core/embedded.ts")).openDurable(setup.path);
    database.defaultSafeIntegers(true);
    database.exec("PRAGMA hard_heap_limit = 1000000000");
    if (setup.scratchFolder) database.exec("PRAGMA synchronous = OFF");
    if (setup.role === "read") database.exec("PRAGMA query_only = ON");
    runner = new Runner(database, setup.role);
  } catch (error) {
    answer({ code: "UNAVAILABLE", message: `Cannot open ${setup.path} as a SQLite database: ${messageOf(error)}` });
    return;
  }
  process.on("disconnect", () => abandon(setup));
  process.on("message", (command: Command | "close") => {
    if (command !== "close") return answer(runner.handle(command));
    if (setup.role !== "read" && !database.inTransaction) {
      runner.handle({ exec: "PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)" });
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
