import { UsageError } from "../terminal.ts";

export interface OptionSpec {
  /** The placeholder of its value. A switch has none. */
  value?: string;
  short?: string;
  choices?: readonly string[];
  help: string;
}

export interface CommandSpec {
  summary: string;
  /** The one positional argument: `[entry]` if optional, `DIR` if required. */
  argument?: string;
  details?: string;
  options: Record<string, OptionSpec>;
  examples: string[];
  load(): Promise<{ run(input: CommandInput): Promise<void> }>;
}

/** A command line that has been checked against its command's spec. */
export class CommandInput {
  readonly argument: string | undefined;
  readonly #values: Map<string, string[]>;

  constructor(argument: string | undefined, values: Map<string, string[]>) {
    this.argument = argument;
    this.#values = values;
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  list(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** The last value wins, so that `npm start -- --port 9000` overrides a script's own. */
  text<T extends string = string>(name: string): T | undefined {
    return this.list(name).at(-1) as T | undefined;
  }

  integer(name: string, min: number, max: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new UsageError(`--${name} takes a whole number from ${min} to ${max}, not "${text}".`);
  }
}
