import { columns } from "../terminal.ts";
import type { CommandSpec, OptionSpec } from "./command.ts";
import { commands } from "./specs.ts";

const section = (title: string, lines: string[]): string => `${title}:\n${lines.map((line) => `  ${line}`).join("\n")}`;

const synopsis = (name: string, { argument }: CommandSpec): string => (argument ? `${name} ${argument}` : name);

function optionRow([name, { short, value, choices, help }]: [string, OptionSpec]): string[] {
  return [`${short ? `-${short},` : "   "} --${name} ${choices?.join("|") ?? value ?? ""}`.trimEnd(), help];
}

export function mainHelp(): string {
  const rows = Object.entries(commands).map(([name, spec]) => [synopsis(name, spec), spec.summary]);
  return [
    "Typed HTTP services in TypeScript that ship as one WebAssembly component.",
    "Usage: mik <command> [options]",
    section("Commands", columns(rows)),
    section("Options", ["-h, --help     Show help, for a command too", "-v, --version  Show the version"]),
    section("Examples", ["mik new shop", "mik dev", "mik build", "mik serve --help"]),
  ].join("\n\n");
}

export function commandHelp(name: string, spec: CommandSpec): string {
  const options = Object.entries({ ...spec.options, help: { short: "h", help: "Show this help" } });
  return [
    `${spec.summary}.`,
    `Usage: mik ${synopsis(name, spec)} [options]`,
    ...(spec.details ? [spec.details] : []),
    section("Options", columns(options.map(optionRow))),
    section("Examples", spec.examples),
  ].join("\n\n");
}
