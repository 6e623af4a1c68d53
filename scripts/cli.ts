#!/usr/bin/env node
import { runCommand } from "./commands/dispatch.ts";
import { handleSignals } from "./signals.ts";
import { clearProgress, failure, info, UsageError, UserError } from "./terminal.ts";

const args = process.argv.slice(2);

// A reader that has seen enough, as in `mik routes | head`, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}
process.on("exit", clearProgress);
handleSignals();

function report(error: unknown): number {
  if (error instanceof UserError) {
    failure(error.message);
    return error instanceof UsageError ? 2 : 1;
  }
  // The system's own message names the call and the path; a stack would add nothing.
  if (error instanceof Error && "syscall" in error) failure(error.message);
  else info(error instanceof Error && error.stack ? error.stack : String(error));
  return 1;
}

const exitCode = await runCommand(args).then(() => 0, report);
// An app that was loaded may have left timers running, so flush and leave.
for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
process.exit(exitCode);
