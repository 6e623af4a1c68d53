import { isUtf8 } from "node:buffer";
import { conflict } from "../backends/failures.ts";

/** Requests that one listing has open at a time. */
const WIDTH = 16;

/** Maps a few items at a time, and drops those that give `undefined`. */
export async function mapGently<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result | undefined>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += WIDTH) {
    for (const result of await Promise.all(items.slice(start, start + WIDTH).map(work))) {
      if (result !== undefined) results.push(result);
    }
  }
  return results;
}

export function secretText(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return Buffer.from(bytes).toString();
  throw conflict("WRONG_TYPE", "The secret is binary data, not UTF-8 text");
}
