import { fromLatin1 } from "./charset.ts";
import { ValidationProblem } from "./problem.ts";
import { encodeUtf8 } from "./utf8.ts";

export const MAX_PAIRS = 1000;

export const BAD_ESCAPE = "has an invalid % escape, or escapes that are not UTF-8";

/** QuickJS finds these in bytes far sooner than in text. */
const [PERCENT, LETTER_U] = [0x25, 0x75];

/** Percent-decodes, or gives `undefined` if that cannot be done. */
export function percentDecode(text: string): string | undefined {
  if (!text.includes("%")) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Decodes a name or value of a query or form. `charset` is for forms whose escapes are bytes of a code page. */
export function formDecode(text: string, charset?: string): string | undefined {
  const spaced = text.includes("+") ? text.replaceAll("+", " ") : text;
  if (!charset) return percentDecode(spaced);
  // `unescape` is the one native function that reads escapes as single bytes.
  const latin = unescape(spaced);
  // It leaves a broken escape as it is, and knows a `%u` that forms do not have.
  const mayBeBroken =
    encodeUtf8(latin).includes(PERCENT) || (encodeUtf8(spaced).includes(LETTER_U) && spaced.includes("%u"));
  const isBroken = mayBeBroken && /%(?![\da-f]{2})/i.test(spaced);
  return isBroken ? undefined : fromLatin1(latin, charset);
}

export function refuseTooMany(what: string): never {
  throw new ValidationProblem(`Invalid ${what}`, [{ field: "", message: `has more than ${MAX_PAIRS} values` }]);
}

/** Splits `a=1&b=2` by name. Values stay encoded, so that a bad escape matters only where it is read. */
export function splitPairs(text: string, what: string, charset?: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  const pairs = text.split("&", MAX_PAIRS + 1);
  if (pairs.length > MAX_PAIRS) refuseTooMany(what);
  for (let index = 0; index < pairs.length; index++) {
    const pair = pairs[index] as string;
    if (!pair) continue;
    const equals = pair.indexOf("=");
    const encodedName = equals < 0 ? pair : pair.slice(0, equals);
    const name = formDecode(encodedName, charset) ?? encodedName;
    const value = equals < 0 ? "" : pair.slice(equals + 1);
    const known = values.get(name);
    if (known) known.push(value);
    else values.set(name, [value]);
  }
  return values;
}
