// Learns a locale's sort order by comparing characters on Node. A letter with a place of its own in the alphabet gets
// a primary weight; any other character is spelled as the letters, marks and variants that it compares like.
import { type Collation, RARE_HAN, RUN_WIDTHS, TERTIARY_STEP } from "../../../../engines/web/intl/collation-data.ts";
import { writeTable } from "../../../../engines/web/text/table.ts";
import { charactersBelow } from "./unicode.ts";

type Compare = (a: string, b: string) => number;
type Comparers = Record<"base" | "accent" | "case" | "variant", Compare>;

/** The forms of one letter that differ at the third level only, in order: `a`, `ª`, `A`. */
type Letter = string[];

/** Ignored in sorting, but keeps its neighbours from being read as a contraction. */
const JOINER = "\u034f";
/** Sorts after every letter. */
const HIGHEST = "\uffff";
const MAX_LETTERS = 20;
const MAX_MARKS = 3;

/** The index of the last item for which `holds`, which must be true up to some item and false after it; else -1. */
function findLast<Item>(items: readonly Item[], holds: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function groupEqual(sorted: readonly string[], compare: Compare): string[][] {
  const groups: string[][] = [];
  for (const text of sorted) {
    const group = groups.at(-1);
    if (group && compare(group[0] as string, text) === 0) group.push(text);
    else groups.push([text]);
  }
  return groups;
}

function findContractions(characters: readonly string[], { variant }: Comparers): string[] {
  const matching = (pattern: RegExp): string[] =>
    characters.filter((one) => pattern.test(one)).map((one) => one.normalize("NFD"));
  const joining = (firsts: string[], seconds: string[]): string[] =>
    firsts.flatMap((a) => seconds.flatMap((b) => (variant(a + b, a + JOINER + b) === 0 ? [] : a + b)));
  const composed = matching(/[^\uac00-\ud7a3]/u).filter((text) => variant(text, [...text].join(JOINER)) !== 0);
  const latin = matching(/[a-zA-Z\u017d\u017e\u00b7]/);
  const pairs = joining(latin, latin);
  const triples = [...joining(pairs, latin), ...joining(latin, pairs)];
  const reordered = joining(
    matching(/\p{Logical_Order_Exception}/u),
    matching(/[\u0e00-\u0eff\u1980-\u19df\uaa80-\uaadf]/),
  );
  const repeated = joining(matching(/[\u3041-\u30fa]/), ["\u30fc", "\u309d", "\u30fd"]);
  return [...new Set([...composed, ...pairs, ...triples, ...joining(latin, triples), ...reordered, ...repeated])];
}

/** Gives the collation elements of a unit that is no plain letter or mark. */
function speller(letters: Letter[], marks: string[], compare: Comparers): (unit: string) => number[] {
  const ties = { secondary: 0, tertiary: 0, last: "" };
  return (unit) => {
    const parts: { primary: number; form: number; marks: number[] }[] = [];
    const textOf = (): string =>
      parts
        .flatMap((part) => [letters[part.primary]?.[part.form], ...part.marks.map((mark) => marks[mark])])
        .join(JOINER) + JOINER;
    while (parts.length < MAX_LETTERS && compare.base(textOf(), unit) !== 0) {
      const prefix = textOf();
      const primary = findLast(letters, ([letter]) => compare.base(prefix + letter, unit) <= 0);
      if (primary < 0) break;
      parts.push({ primary, form: 0, marks: [] });
    }
    for (const part of parts) {
      while (part.marks.length < MAX_MARKS && compare.accent(textOf(), unit) !== 0) {
        const at = part.marks.length;
        const mark = findLast([...marks.keys()], (one) => {
          part.marks[at] = one;
          return compare.accent(textOf(), unit) <= 0;
        });
        part.marks.splice(at, 1, ...(mark < 0 ? [] : [mark]));
        if (mark < 0) break;
      }
    }
    const hasOwnAccent = compare.accent(textOf(), unit) !== 0;
    if (compare.accent(ties.last, unit) !== 0) ties.secondary += Number(hasOwnAccent);
    ties.tertiary =
      compare.accent(ties.last, unit) !== 0 ? 1 : ties.tertiary + Number(compare.variant(ties.last, unit) !== 0);
    ties.last = unit;
    for (const part of hasOwnAccent ? [] : parts) {
      const form = findLast([...(letters[part.primary] as Letter).keys()], (one) => {
        part.form = one;
        return compare.variant(textOf(), unit) <= 0;
      });
      part.form = Math.max(form, 0);
    }
    const tie = compare.variant(textOf(), unit) === 0 ? 0 : ties.tertiary;
    const isLaterCase = (text: string, lowest: string): number => Number(compare.case(text, lowest) !== 0);
    const lowest = parts.map(({ primary }) => letters[primary]?.[0]).join(JOINER);
    const elements = parts.flatMap(({ primary, form, marks: own }, index) => {
      const letter = letters[primary] as Letter;
      const letterCase = tie ? isLaterCase(unit, lowest) : isLaterCase(letter[form] as string, letter[0] as string);
      const tertiary = form * TERTIARY_STEP + (index === parts.length - 1 ? tie * 2 : 0) + letterCase;
      return [primary + 1, 0, tertiary, ...own.flatMap((mark) => [0, mark + 1, 0])];
    });
    return hasOwnAccent ? [...elements, 0, marks.length + ties.secondary, 0] : elements;
  };
}

/** `single` holds a primary weight and the last place of a run's record, by code point. */
function writeRuns(single: Map<number, [primary: number, last: number]>): string {
  const runs: [start: number, length: number, primary: number, last: number][] = [];
  for (const [code, [primary, last]] of [...single].sort(([a], [b]) => a - b)) {
    const run = runs.at(-1);
    const continues = run && run[0] + run[1] === code && run[3] === last && primary === (run[2] && run[2] + run[1]);
    if (continues) run[1]++;
    else runs.push([code, 1, primary, last]);
  }
  return runs
    .flatMap((run) => run.map((value, index) => value.toString(36).padStart(RUN_WIDTHS[index] as number, "0")))
    .join("");
}

export function sampleCollation(id: string): Collation {
  const compare = Object.fromEntries(
    (["base", "accent", "case", "variant"] as const).map((sensitivity) => [
      sensitivity,
      new Intl.Collator(id, { sensitivity, ignorePunctuation: false }).compare,
    ]),
  ) as Comparers;
  const characters = charactersBelow(0x20000).filter((one) => !RARE_HAN.test(one) && one !== "\ufffd");
  const ignorable = Array.from({ length: 0x1f0 }, (_, at) => String.fromCodePoint(0xe0000 + at)).filter(
    (one) => compare.variant(one, "") === 0,
  );
  const contractions = findContractions(characters, compare);
  const sorted = [...characters.filter((one) => one.normalize("NFD") === one), ...ignorable, ...contractions].sort(
    compare.variant,
  );
  const [weightless = [], ...groups] = groupEqual(sorted, compare.base);
  const weights = new Map<string, [primary: number, last: number]>();
  const markGroups = groupEqual(weightless, compare.accent);
  for (const [rank, group] of markGroups.entries()) for (const mark of group) weights.set(mark, [0, rank]);

  const letters: Letter[] = [];
  for (const group of groups) {
    const first = group[0] as string;
    // What sorts among the words that begin with the previous letter, as `ß` does after `s`, is no letter of its own.
    if (letters.length > 0 && compare.base(first, letters.at(-1)?.[0] + JOINER + HIGHEST) < 0) continue;
    const forms = groupEqual(
      group.filter((one) => compare.accent(one, first) === 0),
      compare.variant,
    );
    letters.push(forms.map(([form]) => form as string));
    for (const [rank, same] of forms.entries()) {
      for (const form of same) weights.set(form, [letters.length, rank * 2 + Number(compare.case(form, first) !== 0)]);
    }
  }

  const spell = speller(
    letters,
    markGroups.slice(1).map(([mark]) => mark as string),
    compare,
  );
  const isSingle = (unit: string): boolean => [...unit].length === 1 && weights.has(unit);
  const elementsOf = (unit: string): number[] => {
    const [primary, last = 0] = weights.get(unit) ?? [];
    return primary === undefined
      ? spell(unit)
      : primary === 0
        ? [0, last, 0]
        : [primary, 0, (last >> 1) * TERTIARY_STEP + (last & 1)];
  };
  const shifted = new Intl.Collator(id, { ignorePunctuation: true }).compare;
  const { caseFirst, ignorePunctuation } = new Intl.Collator(id).resolvedOptions();
  return {
    runs: writeRuns(
      new Map(
        [...weights].flatMap(([unit, weight]) => (isSingle(unit) ? [[unit.codePointAt(0) as number, weight]] : [])),
      ),
    ),
    units: writeTable(sorted.filter((unit) => !isSingle(unit)).map((unit) => [unit, elementsOf(unit)])),
    contractions,
    zeros: characters
      .filter((one) => /\p{Nd}/u.test(one) && compare.base(one, "0") === 0)
      .map((one) => one.codePointAt(0) as number),
    zeroWeight: weights.get("0")?.[0] as number,
    lastPunctuation: findLast(letters, ([letter]) => shifted(letter as string, "") === 0) + 1,
    isBackwards: compare.accent("c\u00f4te", "cot\u00e9") < 0,
    caseFirst,
    ignorePunctuation,
  };
}
