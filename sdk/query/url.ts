import { clientFault } from "../sql/errors.ts";
import { isStorable } from "../sql/values.ts";

export interface Pair {
  readonly key: string;
  readonly value: string;
}

const hasEscapes = (text: string): boolean => text.includes("%") || text.includes("+");

export function decode(text: string, parameter = text): string {
  if (!hasEscapes(text) && isStorable(text)) return text;
  let decoded: string;
  try {
    decoded = decodeURIComponent(text.includes("+") ? text.replaceAll("+", " ") : text);
  } catch {
    return clientFault(parameter, "has a bad % escape; write a percent sign as %25");
  }
  return isStorable(decoded) ? decoded : clientFault(parameter, "holds a NUL or a broken character");
}

/** `isChecked` says that the part has no NUL or broken character of its own. */
export function toPair(part: string, isChecked = false): Pair {
  const at = part.indexOf("=");
  const name = at < 0 ? part : part.slice(0, at);
  const value = at < 0 ? "" : part.slice(at + 1);
  if (isChecked && !hasEscapes(part)) return { key: name, value };
  const key = decode(name);
  return { key, value: decode(value, key) };
}

/** `text.split(mark)`, which engines do slowly for short text. */
export function splitOn(text: string, mark: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let end = text.indexOf(mark); end >= 0; end = text.indexOf(mark, start)) {
    pieces.push(text.slice(start, end));
    start = end + mark.length;
  }
  pieces.push(text.slice(start));
  return pieces;
}

export function splitPairs(text: string): Pair[] {
  const pairs: Pair[] = [];
  const isChecked = isStorable(text);
  const parts = splitOn(text, "&");
  for (let index = 0; index < parts.length; index++) {
    if (parts[index]) pairs[pairs.length] = toPair(parts[index] as string, isChecked);
  }
  return pairs;
}

const readableEscape = /%(?:2C|3A|2F|40|24)/;

/** Leaves readable the punctuation that a query string may hold as it is. */
export function encode(text: string): string {
  const encoded = encodeURIComponent(text);
  if (encoded === text || !readableEscape.test(encoded)) return encoded;
  return encoded.replace(/%(?:2C|3A|2F|40|24)/g, (escaped) => decodeURIComponent(escaped));
}

export const encodePair = (key: string, value: string): string => `${encode(key)}=${encode(value)}`;
