import { define } from "../define.ts";
import { Buffer } from "./buffer.ts";

export function installBuffer(): void {
  define(globalThis, { Buffer });
}
