// The `mik` field of a project's package.json, and how a command's flags combine with it.
import type { EngineName } from "../../engines/job.ts";
import { ALL_TUNING, type TuningName } from "../../engines/tuning.ts";
import { CONFIG_STORES, type ConfigStore } from "../../engines/wasm/world.ts";
import { manifestOf } from "../build/project.ts";
import { suggestion } from "../commands/suggest.ts";
import { shownPath, UserError } from "../terminal.ts";

export interface ComponentSettings {
  engine: EngineName;
  fuse: boolean;
  /** The locales that `Intl` has data for. */
  locales: readonly string[];
  /** Globals to supply even where the build finds no use of them. */
  globals: readonly string[];
  configStore: ConfigStore | undefined;
  tuning: readonly TuningName[];
}

/** What is left out or undefined comes from package.json, or else is the default. */
export type ComponentOptions = { [Name in keyof ComponentSettings]?: ComponentSettings[Name] | undefined };

type Rule = [isValid: (value: unknown) => boolean, expected: string];

const oneOf = (...choices: unknown[]): Rule => [
  (value) => choices.includes(value),
  choices.map((choice) => JSON.stringify(choice)).join(" or "),
];

const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

function isLocaleList(value: unknown): boolean {
  try {
    return isTextList(value) && Intl.getCanonicalLocales(value).length > 0;
  } catch {
    return false;
  }
}

const RULES = new Map<string, Rule>([
  ["engine", oneOf("starlingmonkey", "quickjs")],
  ["fuse", oneOf(true, false)],
  ["locales", [isLocaleList, 'a list of one or more language tags, such as ["en", "de-CH"]']],
  ["globals", [isTextList, 'a list of names, such as ["URL"]']],
  ["configStore", oneOf(...Object.keys(CONFIG_STORES))],
]);

function projectSettings(entry: string): ComponentOptions {
  const { file = "", fields } = manifestOf(entry) ?? {};
  const settings = fields?.mik;
  if (settings === undefined) return {};
  const refuse = (message: string): never => {
    throw new UserError(`${shownPath(file)}: ${message}`);
  };
  if (typeof settings !== "object" || settings === null || Array.isArray(settings))
    return refuse('"mik" must be an object, such as { "engine": "quickjs" }.');
  for (const [name, value] of Object.entries(settings)) {
    const [isValid, expected] =
      RULES.get(name) ?? refuse(`"mik" has no setting "${name}".${suggestion(name, [...RULES.keys()])}`);
    if (!isValid(value)) refuse(`"mik.${name}" must be ${expected}, not ${JSON.stringify(value)}.`);
  }
  return settings;
}

export function settingsFor(entry: string, options: ComponentOptions = {}): ComponentSettings {
  const project = projectSettings(entry);
  return {
    engine: options.engine ?? project.engine ?? "starlingmonkey",
    fuse: options.fuse ?? project.fuse ?? false,
    locales: options.locales ?? project.locales ?? ["en"],
    globals: options.globals ?? project.globals ?? [],
    configStore: options.configStore ?? project.configStore,
    tuning: options.tuning ?? ALL_TUNING,
  };
}
