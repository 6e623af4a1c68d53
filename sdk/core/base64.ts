import { fromCharCodes } from "./bytes.ts";

/** Engines that have the native methods convert many times faster than an interpreted loop. */
type NativeEncoder = { toBase64?(options?: object): string };
type NativeDecoder = { fromBase64?(text: string): Uint8Array };

export function encodeBase64(bytes: Uint8Array): string {
  return (bytes as NativeEncoder).toBase64?.() ?? btoa(fromCharCodes(bytes));
}

/** The URL-safe alphabet, with no padding. */
export function encodeBase64Url(bytes: Uint8Array): string {
  const native = (bytes as NativeEncoder).toBase64?.({ alphabet: "base64url", omitPadding: true });
  return native ?? encodeBase64(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Reads either alphabet, padded or not. Gives `undefined` for anything else. */
export function decodeBase64(text: string): Uint8Array | undefined {
  if (/[^\w+/=-]/.test(text)) return undefined;
  const standard = text.replaceAll("-", "+").replaceAll("_", "/");
  try {
    const native = (Uint8Array as NativeDecoder).fromBase64?.(standard);
    if (native) return native;
    const binary = atob(standard);
    const bytes = new Uint8Array(binary.length);
    for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
    return bytes;
  } catch {
    return undefined;
  }
}
