/**
 * Every optimisation of a component, by the name of its switch. None may change what a correct program does, and each
 * has to buy a tenth of speed, size or memory somewhere, which bench/tuning.ts measures. docs/architecture.md says what
 * each does.
 */
const ENGINES_BY_NAME = {
  "warm-up": ["starlingmonkey"],
  "compile-zod": ["starlingmonkey", "quickjs"],
  "compact-heap": ["starlingmonkey", "quickjs"],
  "prefault-pages": ["starlingmonkey", "quickjs"],
  "collector-thresholds": ["starlingmonkey"],
  "json-scanner": ["starlingmonkey"],
  "native-json": ["quickjs"],
  "strip-library-source": ["quickjs"],
} as const;

export type TuningName = keyof typeof ENGINES_BY_NAME;

export const TUNING: Record<TuningName, readonly string[]> = ENGINES_BY_NAME;

export const ALL_TUNING = Object.keys(TUNING) as TuningName[];
