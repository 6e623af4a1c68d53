/** From this number on, ordinal categories repeat with this period. */
export const ORDINAL_CYCLE = 1000;

export interface PluralLocale {
  /** What FormatJS calls it. */
  name: string;
  /** The ordinal categories, which come from Node since they change between versions of the locale data. */
  categories: string[];
  /** For each number of the first two cycles, the index of its category. */
  ordinals: string;
}
