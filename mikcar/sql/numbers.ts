const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
/** Fifteen digits always survive a double, and so do exponents of two digits. */
const SUSPECT = /[\d.]{16}|\d[eE][+-]?\d{3}/;

/** A number as its significant digits and the place of the point. */
function normalise(text: string): string {
  const [, whole = "", fraction = "", exponent = "0"] = /^-?(\d*)\.?(\d*)(?:e(.+))?$/i.exec(text) ?? [];
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return "0";
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return `${digits.slice(first, end)}e${whole.length - first + Number(exponent)}`;
}

/** Whether JavaScript reads this JSON number with nothing lost. Integers beyond 2^53 never count. */
export function fitsDouble(text: string): boolean {
  if (!SUSPECT.test(text)) return true;
  const value = Number(text);
  if (/^-?\d+$/.test(text)) return Number.isSafeInteger(value);
  return Number.isFinite(value) && normalise(text) === normalise(String(value));
}

/** JSON text with each number that JavaScript would round turned into a string, after `prefix`. */
export function quoteInexactNumbers(json: string, prefix = ""): string {
  if (!SUSPECT.test(json)) return json;
  let result = "";
  let copied = 0;
  for (let at = 0; at < json.length; at++) {
    const character = json.charAt(at);
    if (character === '"') {
      for (at++; at < json.length && json[at] !== '"'; at++) if (json[at] === "\\") at++;
    } else if (character === "-" || (character >= "0" && character <= "9")) {
      NUMBER.lastIndex = at;
      const text = NUMBER.exec(json)?.[0] ?? character;
      if (!fitsDouble(text)) {
        result += `${json.slice(copied, at)}"${prefix}${text}"`;
        copied = at + text.length;
      }
      at += text.length - 1;
    }
  }
  return result + json.slice(copied);
}
