// The export of `mik:stream/follow-up` on StarlingMonkey.
import { exports } from "mik:engine/core";
import type { FollowUp } from "../../../protocol/stream.ts";
import { count, cover, putBytes, words } from "./memory.ts";

const CHUNK_SIZE = 16;

export function exportFollowUp({ read, finish }: FollowUp): void {
  exports.read = async (result: number) => {
    const next = await read();
    const hasBytes = typeof next !== "boolean";
    const start = hasBytes ? putBytes(next) : 0;
    const at = result >> 2;
    cover(result + CHUNK_SIZE);
    words[at] = next === false ? 0 : 1;
    words[at + 1] = hasBytes ? 1 : 0;
    words[at + 2] = start;
    words[at + 3] = count;
  };
  exports.finish = async (hungUp: number) => finish(hungUp !== 0);
}
