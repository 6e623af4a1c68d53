/**
 * Every optimisation of a component, by the name of its switch. None may change what a correct program does, and each
 * has to buy a tenth of speed or size somewhere, which bench/tuning.ts measures.
 */
export const TUNING = {
  "warm-up": ["starlingmonkey", "quickjs"],
  "warm-up-calls": ["starlingmonkey"],
  "compile-zod": ["starlingmonkey", "quickjs"],
  "compact-heap": ["starlingmonkey", "quickjs"],
  "prefault-pages": ["starlingmonkey", "quickjs"],
  "collector-thresholds": ["starlingmonkey", "quickjs"],
  "direct-export": ["starlingmonkey"],
  "native-json": ["quickjs"],
  "strip-library-source": ["quickjs"],
} as const;

export type TuningName = keyof typeof TUNING;

export const ALL_TUNING = Object.keys(TUNING) as TuningName[];
