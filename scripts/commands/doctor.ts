import { readManifest } from "../package.ts";
import { columns, print, UserError } from "../terminal.ts";
import { catalogue } from "../toolchain/catalogue.ts";
import { cacheDir, findTool, installedTool, type ToolName } from "../toolchain/index.ts";
import { allowedSources } from "../toolchain/settings.ts";
import { obstacleTo, sources } from "../toolchain/sources.ts";
import { isAtLeast } from "../toolchain/version.ts";
import type { CommandInput } from "./command.ts";

const without: Record<ToolName, string> = {
  wasmtime: "Without it, mik serve runs the service on Node, which is much slower.",
  wac: "Without it, mik build fuses bridge and handler.",
};

async function describeTool(name: ToolName): Promise<{ found: boolean; rows: string[][] }> {
  const passedOver: string[][] = [];
  const tool = await installedTool(name, (why) => passedOver.push(["", "", `Passed over: ${why}.`]));
  if (tool) return { found: true, rows: [[name, tool.version, `${tool.path} (${tool.origin})`], ...passedOver] };
  const usable = allowedSources().filter((source) => sources[source](catalogue[name]) && !obstacleTo(source));
  const plan = usable.length
    ? `Fetched on first use from ${usable.join(" or ")}, or now with "mik doctor --install".`
    : "None of the sources can fetch it here.";
  return { found: false, rows: [[name, "missing", plan], ["", "", without[name]], ...passedOver] };
}

export async function run(input: CommandInput): Promise<void> {
  const names = Object.keys(catalogue) as ToolName[];
  if (input.has("install")) for (const name of names) await findTool(name, { retry: true });

  const { version, engines } = readManifest();
  const oldestNode = engines.node.replace(">=", "");
  const tools = await Promise.all(names.map(describeTool));
  const sourceList = allowedSources().map((name) => (obstacleTo(name) ? `${name} (${obstacleTo(name)})` : name));
  const rows = [
    ["mik-sdk", version, `${process.platform}-${process.arch}`],
    ["Node", process.versions.node, process.execPath],
    ...tools.flatMap((tool) => tool.rows),
    ["sources", "", sourceList.join(", ") || "none"],
    ["cache", "", cacheDir()],
  ];
  print(columns(rows).join("\n"));

  if (!isAtLeast(process.versions.node, oldestNode)) throw new UserError(`mik-sdk needs Node ${oldestNode} or later.`);
  const missing = names.filter((_, at) => !tools[at]?.found);
  if (input.has("install") && missing.length > 0) throw new UserError(`Could not get ${missing.join(" or ")}.`);
}
