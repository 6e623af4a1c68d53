// Large tables are kept as one string, which takes a fraction of the memory that as many properties would.

/** Lists of whole numbers by text, in ASCII. */
export function writeTable(entries: Iterable<readonly [string, readonly number[]]>): string {
  return `${Array.from(entries, ([key, numbers]) => `|${toKey(key)}=${toDigits(numbers)}`).join("")}|`;
}

const toDigits = (numbers: readonly number[]): string => numbers.map((number) => number.toString(36)).join();
export const codePointsOf = (text: string): number[] =>
  Array.from(text, (character) => character.codePointAt(0) as number);
const toKey = (text: string): string => toDigits(codePointsOf(text));

export function lookUp(table: string, text: string): number[] | undefined {
  const key = `|${toKey(text)}=`;
  const start = table.indexOf(key) + key.length;
  if (start < key.length) return undefined;
  const digits = table.slice(start, table.indexOf("|", start));
  return digits ? digits.split(",").map((number) => Number.parseInt(number, 36)) : [];
}

/** Keeps the results for the latest `size` keys or so. */
export function memoize<Result>(size: number, compute: (key: string) => Result): (key: string) => Result {
  const results = new Map<string, Result>();
  return (key) => {
    if (!results.has(key)) {
      const result = compute(key);
      if (results.size >= size) results.clear();
      results.set(key, result);
    }
    return results.get(key) as Result;
  };
}
