// The shape of a locale's sort order, which the build samples from Node and the component reads.

export interface Collation {
  /** Records of `RUN_WIDTHS` for characters that have one collation element, by code point. */
  runs: string;
  /** For all other characters and contractions: a primary, a secondary and a tertiary weight for each element. */
  units: string;
  /** Sequences that sort as one unit. */
  contractions: string[];
  /** The code point of each script's digit 0. */
  zeros: number[];
  /** The primary weight of the digit 0, and the highest of spaces and punctuation. */
  zeroWeight: number;
  lastPunctuation: number;
  /** Whether accents count from the end, as in Canadian French. */
  isBackwards: boolean;
  caseFirst: string;
  ignorePunctuation: boolean;
}

/**
 * The base-36 digits of a run's first code point, its length, its first primary weight and its tertiary weight. A mark
 * has the primary weight 0, and its secondary weight in the last place.
 */
export const RUN_WIDTHS = [4, 3, 4, 2];
export const RUN_SIZE = 13;

/** A tertiary weight is a rank times this, plus a tie-breaker times 2, plus 1 if its case sorts second. */
export const TERTIARY_STEP = 2 ** 14;

/** The Han characters outside the main block, whose order would triple the table's size. */
export const RARE_HAN = /[\u3400-\u4dbf\u{20000}-\u{3ffff}]/u;
