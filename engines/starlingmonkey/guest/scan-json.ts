import { dealloc, scanBlock } from "mik:engine/core";
import { allocate, HELPER_HEAD, roomFor, SCAN, words, writeText } from "./memory.ts";

/** A walk over the values is quicker below the first, and above the second the copy would take too much memory. */
const [SHORTEST, LONGEST] = [128, 4 * 1024 * 1024];

export function scanJson(text: string, maxDepth: number): boolean {
  if (!scanBlock || typeof text !== "string" || text.length < SHORTEST || text.length > LONGEST) return true;
  const room = roomFor(text);
  const block = allocate(HELPER_HEAD + room);
  const at = block >> 2;
  words[at] = SCAN;
  words[at + 1] = writeText(text, block + HELPER_HEAD, room);
  words[at + 2] = maxDepth;
  const isSuspect = scanBlock(block) !== 0;
  dealloc(block);
  return isSuspect;
}
