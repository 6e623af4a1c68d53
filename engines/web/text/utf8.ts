// The packages that offer these convert in JavaScript, tens of times slower than the engines' own functions.
import { decodeUtf8 } from "#host";

export { decodeUtf8, encodeUtf8 } from "#host";

export function isContinuation(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 2;
}

/** How many bytes from `at` begin a character, and how many that character needs. */
export function measure(bytes: Uint8Array, at: number): [valid: number, needed: number] {
  const lead = bytes[at] as number;
  const needed = lead < 0x80 ? 1 : lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const second = bytes[at + 1] ?? 0;
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let valid = 1;
  if (second >= lowest && second <= highest) while (valid < needed && isContinuation(bytes[at + valid])) valid++;
  return [valid, needed];
}

function decodeReplacing(bytes: Uint8Array): string {
  let text = "";
  let start = 0;
  for (let at = 0; at < bytes.length; ) {
    const [valid, needed] = measure(bytes, at);
    if (valid !== needed) {
      text += `${decodeUtf8(bytes.subarray(start, at))}\ufffd`;
      start = at + valid;
    }
    at += valid;
  }
  return text + decodeUtf8(bytes.subarray(start));
}

/** Gives U+FFFD for each malformed sequence. */
export function decodeLossy(bytes: Uint8Array, dropsMark = false): string {
  const text = decodeUtf8(bytes) ?? decodeReplacing(bytes);
  return dropsMark && text[0] === "\ufeff" ? text.slice(1) : text;
}
