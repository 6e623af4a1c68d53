import type { EngineName } from "../../engines/job.ts";
import type { ConfigStore } from "../../engines/wasm/world.ts";
import type { ComponentOptions } from "../project/settings.ts";
import type { Address } from "../serve/address.ts";
import type { EnvironmentSources } from "../serve/environment.ts";
import type { CommandInput } from "./command.ts";

export type { ComponentOptions };

/** What the flags say. The project's settings fill in the rest. */
export function componentOptions(input: CommandInput): ComponentOptions {
  return {
    engine: input.text<EngineName>("engine"),
    fuse: input.has("fuse") || (input.has("no-fuse") ? false : undefined),
    configStore: input.text<ConfigStore>("config-store"),
    tuning: input.has("no-tuning") ? [] : undefined,
  };
}

export function addressOptions(input: CommandInput): Address {
  const host = (input.text("host") ?? "127.0.0.1").replace(/^\[(.*)\]$/, "$1");
  return { host, port: input.integer("port", 0, 65_535) ?? 8080 };
}

export function environmentOptions(input: CommandInput, project: string): EnvironmentSources {
  return { flags: input.list("env"), dotenv: input.text("dotenv"), project };
}
