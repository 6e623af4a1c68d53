import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ComponentJob } from "../../engines/job.ts";
import { UserError } from "../terminal.ts";
import { inScratchFolder, runProgram } from "./scratch.ts";

const TIME_LIMIT = 300_000;

/** `explain` puts the engine's complaint in terms of the user's files. */
export function componentize(
  job: ComponentJob,
  explain: (output: string) => string = (output) => output,
): Promise<Uint8Array> {
  return inScratchFolder(async (folder) => {
    writeFileSync(join(folder, "job.json"), JSON.stringify(job));
    const child = fileURLToPath(new URL("./componentize-child.js", import.meta.url));
    const output = await runProgram(process.execPath, [child], folder, TIME_LIMIT);
    const [component, error] = [join(folder, "component.wasm"), join(folder, "error.txt")];
    if (existsSync(component)) return readFileSync(component);
    const cause = existsSync(error) ? readFileSync(error, "utf8") : output;
    throw new UserError(`The ${job.engine} engine could not load the service:\n${explain(cause)}`);
  });
}
