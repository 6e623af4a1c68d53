import * as streams from "web-streams-polyfill";
import { defineInterfaces } from "../define.ts";

/** Whether anything has read from or cancelled a stream. The standard has no way to ask, so this reads an internal. */
export function isDisturbed(stream: streams.ReadableStream): boolean {
  return Reflect.get(stream, "_disturbed");
}

export function installStreams(): void {
  if (isDisturbed(new streams.ReadableStream()) !== false) throw new Error("web-streams-polyfill has changed");
  defineInterfaces({ ...streams });
}
