import { decode, encode, profileJson as profile } from "mik:quickjs/text";
import { fromCharCodes } from "../../core/bytes.ts";
import { currentScope } from "../wasi/system.ts";

// The native functions are linked in after the snapshot, so code that runs before it takes a slower way.

export function encodeUtf8(text: string): Uint8Array {
  // The engine traps on a lone surrogate.
  const wellFormed = text.toWellFormed();
  if (currentScope()) return encode(wellFormed);
  return Uint8Array.from(unescape(encodeURIComponent(wellFormed)), (character) => character.charCodeAt(0));
}

export function decodeUtf8(bytes: Uint8Array): string | undefined {
  if (currentScope()) return decode(bytes) ?? undefined;
  try {
    return decodeURIComponent(escape(fromCharCodes(bytes)));
  } catch {
    return undefined;
  }
}

export function profileJson(text: string, maxDepth: number): boolean {
  return !currentScope() || profile(text.toWellFormed(), maxDepth);
}
