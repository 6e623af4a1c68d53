import { fromCharCodes } from "./bytes.ts";
import { Problem } from "./problem.ts";
import { decodeUtf8, encodeUtf8 } from "./utf8.ts";

type Decoder = (bytes: Uint8Array) => string | undefined;

/** A code page as its differences from Latin-1, from byte `first` on. NUL marks a byte that has no character. */
type CodePage = [first: number, characters: string];

function codePageOf(charset: string): CodePage | undefined {
  const name = normalized(charset);
  // As on the web, Latin-1 means Windows-1252: that is what senders who declare it produce.
  if (/^(?:windows1252|cp1252|iso88591|latin1)$/.test(name)) return [0x80, "€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ"];
  return name === "iso885915" || name === "latin9" ? [0xa4, "€¥Š§š©ª«¬\xad®¯°±²³Žµ¶·ž¹º»ŒœŸ"] : undefined;
}

function normalized(charset: string): string {
  return charset.toLowerCase().replace(/[-_ ]/g, "");
}

function unsupported(charset: string): never {
  throw new Problem({
    status: 415,
    detail: `The charset ${JSON.stringify(charset)} is not supported. Send UTF-8, UTF-16, Windows-1252, ISO-8859-1 or ISO-8859-15`,
  });
}

/** Corrects text whose bytes were read as Latin-1 but are of a code page. Gives `undefined` if one is not in it. */
export function fromLatin1(latin: string, charset: string): string | undefined {
  const [first, characters] = codePageOf(charset) ?? unsupported(charset);
  // QuickJS searches bytes far sooner than text. In UTF-8, a character below 0xc0 is 0xc2 and then its own number.
  const bytes = encodeUtf8(latin);
  let text = latin;
  for (let index = bytes.includes(0xc2) ? 0 : characters.length; index < characters.length; index++) {
    if (!bytes.includes(first + index)) continue;
    const read = String.fromCharCode(first + index);
    if (characters[index] !== "\0") text = text.replaceAll(read, characters[index] as string);
    else if (text.includes(read)) return undefined;
  }
  return text;
}

function utf16(isLittleEndian: boolean): Decoder {
  return (bytes) => {
    if (bytes.length % 2) return undefined;
    const units = new Uint16Array(new Uint8Array(bytes).buffer);
    if (!isLittleEndian) {
      for (let at = 0; at < units.length; at++) units[at] = ((units[at] as number) << 8) | ((units[at] as number) >> 8);
    }
    const text = fromCharCodes(units);
    return text.isWellFormed() ? text : undefined;
  };
}

function utf32(isLittleEndian: boolean): Decoder {
  return (bytes) => {
    if (bytes.length % 4) return undefined;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const characters: string[] = [];
    for (let at = 0; at < bytes.length; at += 4) {
      const code = view.getUint32(at, isLittleEndian);
      if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return undefined;
      characters.push(String.fromCodePoint(code));
    }
    return characters.join("");
  };
}

function decoderFor(charset: string): Decoder {
  switch (normalized(charset)) {
    case "utf8":
    case "ascii":
    case "usascii":
      return decodeUtf8;
    case "utf16":
    case "utf16le":
      return utf16(true);
    case "utf16be":
      return utf16(false);
    case "utf32le":
      return utf32(true);
    case "utf32be":
      return utf32(false);
    default:
      if (!codePageOf(charset)) unsupported(charset);
      return (bytes) => {
        const ascii = decodeUtf8(bytes);
        return ascii?.length === bytes.length ? ascii : fromLatin1(fromCharCodes(bytes), charset);
      };
  }
}

/** The encoding that a byte-order mark names, and the mark's length. */
function readMark(bytes: Uint8Array): [charset: string, length: number] | undefined {
  const first = bytes[0];
  if (first === 0xef) return bytes[1] === 0xbb && bytes[2] === 0xbf ? ["UTF-8", 3] : undefined;
  if (first === 0xfe) return bytes[1] === 0xff ? ["UTF-16BE", 2] : undefined;
  if (first === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? ["UTF-32LE", 4] : ["UTF-16LE", 2];
  return first === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff ? ["UTF-32BE", 4] : undefined;
}

/** For formats that begin with an ASCII character other than NUL, the zero bytes around it give the encoding away. */
export function detectWideCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0) return bytes[1] === 0 ? "UTF-32BE" : "UTF-16BE";
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? "UTF-32LE" : "UTF-16LE";
  return undefined;
}

/** Decodes by the byte-order mark, else by `declared`, else as UTF-8. Invalid bytes are a 400 that names `what`. */
export function decodeText(bytes: Uint8Array, declared: string | undefined, what: string): string {
  const mark = readMark(bytes);
  const charset = mark ? mark[0] : declared;
  const text = charset ? decoderFor(charset)(mark ? bytes.subarray(mark[1]) : bytes) : decodeUtf8(bytes);
  if (text !== undefined) return text;
  const advice = charset ? "" : ". If it has another encoding, name that as the charset in Content-Type";
  throw new Problem({ status: 400, detail: `${what} is not valid ${charset ?? "UTF-8"}${advice}` });
}
