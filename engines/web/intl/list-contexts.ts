/**
 * In Spanish and Hebrew the last word of a list depends on how the last item begins. Each entry is such a beginning,
 * with an item that has it. The last one matches anything.
 */
export const LIST_CONTEXTS: [beginning: RegExp, example: string][] = [
  [/^(?:i|hi(?![ae]))/i, "i"],
  [/^(?:o|ho|8|11(?: |$))/i, "o"],
  [/^[\u0591-\u05f4]/, "\u05d0"],
  [/^/, "b"],
];
