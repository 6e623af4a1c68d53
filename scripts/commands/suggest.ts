function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] as number) + Number(a[i] !== b[j]);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}

/** A sentence, with a space before it, that offers the nearest of `known`. Empty if none is near. */
export function suggestion(typed: string, known: string[]): string {
  const [nearest] = known.toSorted((a, b) => editDistance(typed, a) - editDistance(typed, b));
  return nearest && editDistance(typed, nearest) <= Math.min(2, typed.length / 2) ? ` Did you mean ${nearest}?` : "";
}
