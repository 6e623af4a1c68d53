import type { TuningName } from "./tuning.ts";
import type { ConfigStore, WorldPart } from "./wasm/world.ts";

export type EngineName = "starlingmonkey" | "quickjs";

/** One JavaScript bundle to turn into a component. */
export interface ComponentJob {
  engine: EngineName;
  source: string;
  world: WorldPart[];
  tuning: readonly TuningName[];
  /** Whose version of `wasi:config/store` to import, if `world` has it. */
  configStore?: ConfigStore | undefined;
  /** The offsets in `source` of the SDK's and Zod's code, in order. Default all of it. */
  libraryRanges?: [start: number, end: number][];
}

/** Keeps what is the same for every service between builds. */
export interface BuildCache {
  read(key: string): Uint8Array | undefined;
  write(key: string, content: Uint8Array): void;
}
