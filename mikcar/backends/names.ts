import { badRequest } from "../core/errors.ts";

const MAX_SEGMENT = 255;

/** Checks what every key, path and name must be. `what` starts the message: "The key". */
export function checkName(what: string, name: string, maxBytes: number): string {
  if (name === "" || name === "." || name === "..") throw badRequest(`${what} must not be empty, "." or ".."`);
  if (Buffer.byteLength(name) > maxBytes) throw badRequest(`${what} is longer than the limit of ${maxBytes} bytes`);
  if (!name.isWellFormed()) throw badRequest(`${what} is not well-formed Unicode`);
  if (name.includes("\0")) throw badRequest(`${what} must not hold a NUL`);
  return name;
}

export function checkPrintable(what: string, text: string): string {
  if (/\p{Cc}/u.test(text)) throw badRequest(`${what} must not hold a line break or other control character`);
  return text;
}

/** A relative path that means the same, and stays below its root, on every backend and operating system. */
export function checkPath(what: string, path: string, maxBytes: number): string {
  checkPrintable(what, checkName(what, path, maxBytes));
  if (path.includes("\\")) throw badRequest(`${what} must not hold a backslash`);
  for (const segment of path.split("/")) {
    if (segment === "") throw badRequest(`${what} must not start or end with a slash, or hold two in a row`);
    if (segment === "." || segment === "..") throw badRequest(`${what} must not have a "." or ".." segment`);
    if (Buffer.byteLength(segment) > MAX_SEGMENT) {
      throw badRequest(`${what} has a segment longer than the limit of ${MAX_SEGMENT} bytes`);
    }
  }
  return path;
}

/** Orders as the UTF-8 bytes do, which is how S3, GCS and SQLite sort. JavaScript's `<` differs beyond U+FFFF. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) return (a.codePointAt(index) ?? 0) - (b.codePointAt(index) ?? 0);
  }
  return a.length - b.length;
}
