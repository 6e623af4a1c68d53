import type { WorldPart } from "./wasm/world.ts";

export type EngineName = "starlingmonkey" | "quickjs";

/** One JavaScript bundle to turn into a component. */
export interface ComponentJob {
  engine: EngineName;
  source: string;
  world: WorldPart[];
  /** The bundle uses StarlingMonkey's own `fetch`, `Request` or `Response`. */
  usesEngineHttp?: boolean;
  /** The offsets in `source` of the SDK's and Zod's code, in order. Default all of it. */
  libraryRanges?: [start: number, end: number][];
}
