import type { NormalizationTables } from "../../../../engines/web/text/normalize.ts";
import { codePointsOf, writeTable } from "../../../../engines/web/text/table.ts";

const END = 0x110000;
/** No character above this decomposes or combines. */
const END_OF_DECOMPOSING = 0x30000;
const HANGUL_SYLLABLE = /[\uac00-\ud7a3]/;
// The marks with the lowest and the highest combining class.
const [OVERLAY, IOTA_SUBSCRIPT] = ["\u0334", "\u0345"];

/** The assigned characters below a code point. */
export function charactersBelow(end: number): string[] {
  const all = Array.from({ length: end }, (_, code) => String.fromCodePoint(code));
  return all.filter((character) => !/[\p{Cn}\p{Cs}\p{Co}]/u.test(character));
}

const isReordered = (first: string, second: string): boolean => (first + second).normalize("NFD") !== first + second;

function rankMarks(characters: string[]): [string, number[]][] {
  const marks = characters
    .filter((one) => one.normalize("NFD") === one && (isReordered(one, OVERLAY) || isReordered(IOTA_SUBSCRIPT, one)))
    .sort((a, b) => Number(isReordered(a, b)) - Number(isReordered(b, a)));
  let rank = 1;
  return marks.map((mark, index) => [
    mark,
    [index > 0 && isReordered(mark, marks[index - 1] as string) ? ++rank : rank],
  ]);
}

export function sampleNormalization(): NormalizationTables {
  const characters = charactersBelow(END_OF_DECOMPOSING).filter((one) => !HANGUL_SYLLABLE.test(one));
  const decomposing = characters.filter((one) => one.normalize("NFD") !== one);
  const compatible = characters.filter((one) => one.normalize("NFKD") !== one.normalize("NFD"));
  const pairOf = (composite: string): string => {
    const parts = [...composite.normalize("NFD")];
    return parts.slice(0, -1).join("").normalize("NFC") + parts.at(-1);
  };
  return {
    canonical: writeTable(decomposing.map((one) => [one, codePointsOf(one.normalize("NFD"))])),
    compatible: writeTable(compatible.map((one) => [one, codePointsOf(one.normalize("NFKD"))])),
    classes: writeTable(rankMarks(characters)),
    compositions: writeTable(
      decomposing.filter((one) => one.normalize("NFC") === one).map((one) => [pairOf(one), codePointsOf(one)]),
    ),
  };
}

function isPattern(source: string, flags: string): boolean {
  try {
    return Boolean(new RegExp(source, flags));
  } catch {
    return false;
  }
}

/** Whether `\p{name}` matches single characters, as most do, or strings, or does not exist. */
export function kindOfProperty(name: string): "characters" | "strings" | undefined {
  return isPattern(`\\p{${name}}`, "u") ? "characters" : isPattern(`\\p{${name}}`, "v") ? "strings" : undefined;
}

export function sampleProperty(name: string): string {
  const pattern = new RegExp(`\\p{${name}}`, "u");
  const distances: string[] = [];
  for (let code = 0, last = 0; code <= END; code++) {
    if ((code < END && pattern.test(String.fromCodePoint(code))) === (distances.length % 2 === 1)) continue;
    distances.push((code - last).toString(36));
    last = code;
  }
  return distances.join();
}
