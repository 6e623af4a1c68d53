import { readManifest } from "../package.ts";
import { print, UsageError } from "../terminal.ts";
import type { CommandSpec } from "./command.ts";
import { commandHelp, mainHelp } from "./help.ts";
import { parseCommandLine } from "./parse.ts";
import { commands } from "./specs.ts";
import { suggestion } from "./suggest.ts";

const asksForHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

function commandNamed(name: string): CommandSpec {
  if (Object.hasOwn(commands, name)) return commands[name] as CommandSpec;
  const hint = suggestion(name, [...Object.keys(commands), "--help", "--version"]);
  throw new UsageError(`There is no ${name.startsWith("-") ? "option" : "command"} ${name}.${hint}\nSee "mik --help".`);
}

export async function runCommand([name = "help", ...args]: string[]): Promise<void> {
  if (name === "--version" || name === "-v") return print(readManifest().version);
  if (name === "help" || asksForHelp(name)) {
    const topic = args.find((arg) => !asksForHelp(arg));
    return print(topic ? commandHelp(topic, commandNamed(topic)) : mainHelp());
  }
  const spec = commandNamed(name);
  if (args.some(asksForHelp)) return print(commandHelp(name, spec));
  try {
    const input = parseCommandLine(spec, args);
    await (await spec.load()).run(input);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${error.message}\nSee "mik ${name} --help".`) : error;
  }
}
