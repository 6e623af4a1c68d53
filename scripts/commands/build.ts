import { resolve } from "node:path";
import { build } from "../build/build.ts";
import { resolveEntry } from "../project/entry.ts";
import type { CommandInput } from "./command.ts";
import { componentOptions } from "./shared-options.ts";

export async function run(input: CommandInput): Promise<void> {
  const entry = resolveEntry(input.argument);
  await build({
    entry,
    outDir: resolve(input.text("out") ?? "dist"),
    analyze: input.has("analyze"),
    ...componentOptions(input),
  });
}
