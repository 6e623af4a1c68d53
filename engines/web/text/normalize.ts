// Unicode normalization for StarlingMonkey, which has none. The build takes the tables from Node.
import { define } from "../define.ts";
import { lookUp, memoize } from "./table.ts";

export interface NormalizationTables {
  canonical: string;
  /** Only where it differs from the canonical decomposition. */
  compatible: string;
  /** For each combining mark, the rank of its class. */
  classes: string;
  compositions: string;
}

const CACHE_SIZE = 8192;
// Hangul syllables are composed by arithmetic.
const [SYLLABLE, LEAD, VOWEL, TRAIL] = [0xac00, 0x1100, 0x1161, 0x11a7];
const [LEADS, VOWELS, TRAILS] = [19, 21, 28];

const isWithin = (index: number, count: number): boolean => index >= 0 && index < count;

function splitSyllable(character: string): number[] | undefined {
  const index = character.charCodeAt(0) - SYLLABLE;
  if (!isWithin(index, LEADS * VOWELS * TRAILS)) return undefined;
  const parts = [LEAD + Math.floor(index / TRAILS / VOWELS), VOWEL + (Math.floor(index / TRAILS) % VOWELS)];
  return index % TRAILS ? [...parts, TRAIL + (index % TRAILS)] : parts;
}

function joinSyllable(pair: string): number[] | undefined {
  const [first, second] = [pair.charCodeAt(0), pair.charCodeAt(1)];
  if (isWithin(first - LEAD, LEADS) && isWithin(second - VOWEL, VOWELS)) {
    return [SYLLABLE + ((first - LEAD) * VOWELS + second - VOWEL) * TRAILS];
  }
  const takesTrail = isWithin(first - SYLLABLE, LEADS * VOWELS * TRAILS) && (first - SYLLABLE) % TRAILS === 0;
  return takesTrail && isWithin(second - TRAIL - 1, TRAILS - 1) ? [first + second - TRAIL] : undefined;
}

export function installNormalize({ canonical, compatible, classes, compositions }: NormalizationTables): void {
  const toCharacters = (codes: number[] | undefined) => codes?.map((code) => String.fromCodePoint(code));
  const classOf = memoize(CACHE_SIZE, (character) => lookUp(classes, character)?.[0] ?? 0);
  const split = memoize(CACHE_SIZE, (one) => toCharacters(splitSyllable(one) ?? lookUp(canonical, one)) ?? [one]);
  const splitFully = memoize(CACHE_SIZE, (one) => toCharacters(lookUp(compatible, one)) ?? split(one));
  const join = memoize(CACHE_SIZE, (pair) => toCharacters(joinSyllable(pair) ?? lookUp(compositions, pair))?.[0]);

  function decompose(text: string, isCompatible: boolean): string[] {
    const characters = Array.from(text).flatMap(isCompatible ? splitFully : split);
    for (let start = 0, end = 0; start < characters.length; start = ++end) {
      while (end < characters.length && classOf(characters[end] as string)) end++;
      if (end - start < 2) continue;
      const marks = characters.slice(start, end).sort((a, b) => classOf(a) - classOf(b));
      for (const [index, mark] of marks.entries()) characters[start + index] = mark;
    }
    return characters;
  }

  function compose(characters: string[]): string[] {
    const result: string[] = [];
    let starter = -1;
    for (const character of characters) {
      const rank = classOf(character);
      const isReachable = starter >= 0 && (starter === result.length - 1 || classOf(result.at(-1) as string) < rank);
      const joined = isReachable ? join(result[starter] + character) : undefined;
      if (joined) result[starter] = joined;
      else if (result.push(character) && rank === 0) starter = result.length - 1;
    }
    return result;
  }

  function normalize(this: unknown, form: unknown = "NFC"): string {
    const name = `${form}`;
    if (!/^NFK?[CD]$/.test(name)) throw new RangeError("The normalization form should be one of NFC, NFD, NFKC, NFKD.");
    // ASCII changes only where a mark follows it.
    return String.prototype.concat.call(this).replace(/[\0-\x7f]?[^\0-\x7f]+/g, (stretch) => {
      const characters = decompose(stretch, name.includes("K"));
      return (name.endsWith("C") ? compose(characters) : characters).join("");
    });
  }
  define(String.prototype, { normalize });
}
