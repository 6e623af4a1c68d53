import { editDistance } from "../../protocol/edit-distance.ts";
import { shorten } from "../sql/errors.ts";

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  let best: string | undefined;
  let tolerance = word.length < 2 ? 0 : word.length < 6 ? 1 : 2;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) > tolerance) continue;
    const edits = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (edits > tolerance || edits >= candidate.length) continue;
    best = candidate;
    tolerance = edits - 1;
  }
  return best;
}

/** The end of a message about an unknown word: a "did you mean", and all that would do. */
export function choices(word: string, known: readonly string[]): string {
  const guess = nearest(word, known);
  return `${guess && guess !== word ? `; did you mean "${guess}"?` : "."} Allowed: ${known.join(", ") || "none"}`;
}

export const quoted = (text: string): string => JSON.stringify(shorten(text));
