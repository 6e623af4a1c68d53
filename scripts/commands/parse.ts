import { parseArgs } from "node:util";
import { UsageError } from "../terminal.ts";
import { CommandInput, type CommandSpec, type OptionSpec } from "./command.ts";
import { suggestion } from "./suggest.ts";

const takesValue = (option: OptionSpec): boolean => Boolean(option.value ?? option.choices);

function checkedValue(flag: string, option: OptionSpec, value: string | undefined, inline: boolean): string {
  if (!takesValue(option)) {
    if (value === undefined) return "";
    throw new UsageError(`${flag} takes no value.`);
  }
  const wanted = option.choices?.join(" or ") ?? option.value;
  if (!value || (!inline && /^-\D/.test(value))) throw new UsageError(`${flag} needs a value: ${wanted}.`);
  if (option.choices && !option.choices.includes(value)) throw new UsageError(`${flag} is ${wanted}, not "${value}".`);
  return value;
}

export function parseCommandLine(spec: CommandSpec, args: string[]): CommandInput {
  const known = new Map(Object.entries(spec.options));
  const options = Object.fromEntries(
    [...known].map(([name, option]) => [
      name,
      { type: takesValue(option) ? "string" : "boolean", ...(option.short && { short: option.short }) } as const,
    ]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });

  const values = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const option = known.get(token.name);
    if (!option) {
      const flags = [...known.keys()].map((name) => `--${name}`);
      throw new UsageError(`There is no option ${token.rawName}.${suggestion(token.rawName, flags)}`);
    }
    const value = checkedValue(token.rawName, option, token.value, token.inlineValue ?? false);
    values.set(token.name, [...(values.get(token.name) ?? []), value]);
  }

  const extra = positionals[spec.argument ? 1 : 0];
  if (extra !== undefined) throw new UsageError(`Unexpected argument "${extra}".`);
  if (spec.argument?.startsWith("[") === false && !positionals[0]) throw new UsageError(`${spec.argument} is missing.`);
  return new CommandInput(positionals[0], values);
}
