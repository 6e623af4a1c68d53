import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { inspectApp } from "../build/inspect.ts";
import { resolveEntry } from "../project/entry.ts";
import { info, print } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

export async function run(input: CommandInput): Promise<void> {
  const openapiVersion = input.text<"3.0" | "3.1">("openapi-version");
  const { openapi } = await inspectApp(resolveEntry(input.argument), { openapiVersion });
  const document = JSON.stringify(openapi, null, 2);
  const out = input.text("out");
  if (!out) return print(document);
  mkdirSync(dirname(out), { recursive: true });
  writeFileSync(out, `${document}\n`);
  info(`Wrote ${out}`);
}
