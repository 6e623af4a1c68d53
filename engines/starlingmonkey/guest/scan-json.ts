import { dealloc, scanBlock } from "mik:engine/core";
import { allocate, roomFor, words, writeText } from "./memory.ts";

/** A walk over the values is quicker below the first, and above the second the copy would take too much memory. */
const [SHORTEST, LONGEST] = [128, 4 * 1024 * 1024];

/** The scanner's block has the length of the text, the depth allowed, and the text. */
export function scanJson(text: string, maxDepth: number): boolean {
  if (!scanBlock || typeof text !== "string" || text.length < SHORTEST || text.length > LONGEST) return true;
  const room = roomFor(text);
  const block = allocate(8 + room);
  words[block >> 2] = writeText(text, block + 8, room);
  words[(block >> 2) + 1] = maxDepth;
  const isSuspect = scanBlock(block) !== 0;
  dealloc(block);
  return isSuspect;
}
