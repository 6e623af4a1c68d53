import { shorten } from "../sql/errors.ts";

/** Edits between two words, where swapping two neighbours is one edit. */
function distance(from: string, to: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        (previous[column] as number) + 1,
        (current[column - 1] as number) + 1,
        (previous[column - 1] as number) + (from[row - 1] === to[column - 1] ? 0 : 1),
        swapped ? (twoBack[column - 2] as number) + 1 : Number.POSITIVE_INFINITY,
      );
    }
    twoBack = previous;
    previous = current;
  }
  return previous[to.length] as number;
}

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  let best: string | undefined;
  let tolerance = word.length < 2 ? 0 : word.length < 6 ? 1 : 2;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) > tolerance) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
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
