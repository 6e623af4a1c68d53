import { Segmenter } from "unicode-segmenter/intl-adapter";
import { defineService } from "./namespace.ts";

/** Splits graphemes, which are the same in every locale. It throws for words and sentences. */
export function installSegmenter(): void {
  defineService("Segmenter", Segmenter);
}
