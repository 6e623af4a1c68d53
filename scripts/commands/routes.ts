import { inspectApp } from "../build/inspect.ts";
import { resolveEntry } from "../project/entry.ts";
import { columns, info, print } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

export async function run(input: CommandInput): Promise<void> {
  const app = await inspectApp(resolveEntry(input.argument));
  const routes = app.routes.map((route) => ({ ...route, method: route.method.toUpperCase() }));
  if (input.has("json")) return print(JSON.stringify(routes, null, 2));
  if (routes.length === 0) return info("The app has no routes.");
  print(
    columns(routes.map(({ method, path, summary = "" }) => [method, path, summary.replace(/\s+/g, " ")])).join("\n"),
  );
}
