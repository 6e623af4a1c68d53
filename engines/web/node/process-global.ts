import { define } from "../define.ts";
import process from "./process.ts";

export function installProcess(): void {
  define(globalThis, { process });
}
