import { editDistance } from "../../protocol/edit-distance.ts";

/** A sentence, with a space before it, that offers the nearest of `known`. Empty if none is near. */
export function suggestion(typed: string, known: string[]): string {
  const [nearest] = known.toSorted((a, b) => editDistance(typed, a) - editDistance(typed, b));
  return nearest && editDistance(typed, nearest) <= Math.min(2, typed.length / 2) ? ` Did you mean ${nearest}?` : "";
}
