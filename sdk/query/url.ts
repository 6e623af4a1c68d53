import { clientFault } from "../sql/errors.ts";
import { isStorable } from "../sql/values.ts";

export interface Pair {
  readonly key: string;
  readonly value: string;
}

export function decode(text: string, parameter = text): string {
  if (!/[%+\0\ud800-\udfff]/.test(text)) return text;
  let decoded: string;
  try {
    decoded = decodeURIComponent(text.replaceAll("+", " "));
  } catch {
    return clientFault(parameter, "has a bad % escape; write a percent sign as %25");
  }
  return isStorable(decoded) ? decoded : clientFault(parameter, "holds a NUL or a broken character");
}

export function toPair(part: string): Pair {
  const at = part.indexOf("=");
  const key = decode(at < 0 ? part : part.slice(0, at));
  return { key, value: at < 0 ? "" : decode(part.slice(at + 1), key) };
}

export const splitPairs = (text: string): Pair[] => text.split("&").filter(Boolean).map(toPair);

/** Leaves readable the punctuation that a query string may hold as it is. */
export const encode = (text: string): string =>
  encodeURIComponent(text).replace(/%(2C|3A|2F|40|24)/g, (escaped) => decodeURIComponent(escaped));

export const encodePair = (key: string, value: string): string => `${encode(key)}=${encode(value)}`;
