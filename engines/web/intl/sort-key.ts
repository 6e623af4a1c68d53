// The Unicode Collation Algorithm's sort keys, as strings that the engine can compare.
import { unsupported } from "../report.ts";
import { lookUp, memoize } from "../text/table.ts";
import { type Collation, RARE_HAN, RUN_SIZE, RUN_WIDTHS, TERTIARY_STEP } from "./collation-data.ts";

export interface CollatorSettings {
  sensitivity: string;
  ignorePunctuation: boolean;
  numeric: boolean;
  caseFirst: string;
}

/** Above every weight in the tables. Unassigned characters follow in order, and then U+FFFD. */
const UNASSIGNED = 0x20000;
const END_OF_UNICODE = 0x110000;

function readRun(runs: string, index: number): number[] {
  let end = index * RUN_SIZE;
  return RUN_WIDTHS.map((width) => {
    end += width;
    return Number.parseInt(runs.slice(end - width, end), 36);
  });
}

function findInRuns(runs: string, code: number): number[] | undefined {
  for (let low = 0, high = runs.length / RUN_SIZE; low < high; ) {
    const middle = (low + high) >> 1;
    const [start, length, primary, last] = readRun(runs, middle) as [number, number, number, number];
    if (code < start) high = middle;
    else if (code >= start + length) low = middle + 1;
    else if (primary === 0) return last === 0 ? [] : [0, last, 0];
    else return [primary + code - start, 0, (last >> 1) * TERTIARY_STEP + (last & 1)];
  }
  return undefined;
}

/** Two code units, the first never 0, so that a shorter level sorts first. */
const toUnits = (weight: number): string => String.fromCharCode(1 + Math.floor(weight / 0x8000), weight % 0x8000);

export function createSortKey(collation: Collation): (text: string, settings: CollatorSettings) => string {
  const { runs, units, contractions, zeros, zeroWeight, lastPunctuation, isBackwards } = collation;
  const escaped = (code: number): string => `\\u{${code.toString(16)}}`;
  const digits = `[${zeros.map((zero) => `${escaped(zero)}-${escaped(zero + 9)}`).join("")}]+`;
  const anyUnit = [...contractions]
    .sort((a, b) => b.length - a.length)
    .concat("[^]")
    .join("|");
  const [plainUnits, numericUnits] = [new RegExp(anyUnit, "gu"), new RegExp(`(${digits})|${anyUnit}`, "gu")];

  const elementsOf = memoize(4096, (unit): number[] => {
    const code = unit.codePointAt(0) as number;
    const found = (String.fromCodePoint(code) === unit ? findInRuns(runs, code) : undefined) ?? lookUp(units, unit);
    if (!found && RARE_HAN.test(unit))
      unsupported(`Collating the rare Han character U+${code.toString(16)}`, RangeError);
    return found ?? [UNASSIGNED + (code === 0xfffd ? END_OF_UNICODE : code), 0, 0];
  });

  /** Sorts before the digit 0 does otherwise: by its number of digits, then by each. */
  function numberKey(number: string): string {
    const values = Array.from(number, (digit) => (elementsOf(digit)[0] as number) - zeroWeight);
    const first = values.findIndex((value) => value > 0);
    const significant = first < 0 ? [] : values.slice(first);
    return toUnits(zeroWeight * 2 - 1) + toUnits(significant.length) + significant.map(toUnits).join("");
  }

  return (text, { sensitivity, ignorePunctuation, numeric, caseFirst }) => {
    const flip = (caseFirst === "upper") === (collation.caseFirst === "upper") ? 0 : 1;
    const secondaries: string[] = [];
    let [primaries, cases, tertiaries, isSkipping] = ["", "", "", false];
    for (const [unit, number] of text.normalize("NFD").matchAll(numeric ? numericUnits : plainUnits)) {
      const elements = number ? [zeroWeight, 0, 0] : elementsOf(unit);
      for (let at = 0; at < elements.length; at += 3) {
        const [primary, secondary, tertiary] = elements.slice(at, at + 3) as [number, number, number];
        // Marks on ignored punctuation are ignored with it.
        if (primary > 0) isSkipping = ignorePunctuation && primary <= lastPunctuation;
        if (isSkipping) continue;
        secondaries.push(toUnits(secondary));
        if (primary === 0) continue;
        const letterCase = (tertiary & 1) ^ flip;
        primaries += number ? numberKey(number) : toUnits(primary * 2);
        cases += letterCase;
        tertiaries += (caseFirst === "false" ? "" : letterCase) + toUnits(tertiary);
      }
    }
    if (sensitivity === "base" || sensitivity === "case") return `${primaries}\0${sensitivity === "case" ? cases : ""}`;
    const accents = (isBackwards ? secondaries.reverse() : secondaries).join("");
    return `${primaries}\0${accents}\0${sensitivity === "variant" ? tertiaries : ""}`;
  };
}
