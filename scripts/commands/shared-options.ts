import type { Address } from "../serve/address.ts";
import type { EnvironmentSources } from "../serve/environment.ts";
import type { CommandInput } from "./command.ts";

export interface ComponentOptions {
  engine: "starlingmonkey" | "quickjs";
  fuse: boolean;
}

export function componentOptions(input: CommandInput): ComponentOptions {
  return { engine: input.text<ComponentOptions["engine"]>("engine") ?? "starlingmonkey", fuse: input.has("fuse") };
}

export function addressOptions(input: CommandInput): Address {
  const host = (input.text("host") ?? "127.0.0.1").replace(/^\[(.*)\]$/, "$1");
  return { host, port: input.integer("port", 0, 65_535) ?? 8080 };
}

export function environmentOptions(input: CommandInput, project: string): EnvironmentSources {
  return { flags: input.list("env"), dotenv: input.text("dotenv"), project };
}
