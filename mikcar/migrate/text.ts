import { isUtf8 } from "node:buffer";
import { ConfigError } from "../core/errors.ts";

function utf16Order(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  // With no byte order mark, the first character (which in SQL is ASCII) gives the order away.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? "utf-16be" : undefined;
}

/** A file's text, the same whether it was saved as UTF-8 or UTF-16, with or without a mark, on any system. */
export function decodeFile(bytes: Buffer, file: string): string {
  if (bytes.toString("latin1", 0, 5) === "PGDMP") {
    throw new ConfigError(`${file} is an archive for pg_restore. Dump with --format=plain.`);
  }
  const encoding = utf16Order(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    const lines = bytes.toString("latin1").split(/\r\n?|\n/);
    const where = encoding ? "" : `, line ${lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1"))) + 1}`;
    const isDump = lines.slice(0, 3).some((line) => /^-- (?:MySQL|MariaDB) dump/.test(line));
    const advice = isDump ? "Dump binary columns with --hex-blob" : "Save the file as UTF-8";
    throw new ConfigError(`${file}${where} is not valid ${encoding ? "UTF-16" : "UTF-8"}. ${advice}.`);
  }
  if (text.includes("\0")) throw new ConfigError(`${file} holds a NUL character. Save the file as UTF-8.`);
  // In what pg_dump wrote with plain line feeds, a carriage return is part of a value.
  if (text.startsWith("--\n-- PostgreSQL database dump\n")) return text;
  // Old Windows tools end a file with Ctrl-Z.
  return withLineFeeds(text.endsWith("\x1a") ? text.slice(0, -1) : text);
}

export const withLineFeeds = (text: string): string =>
  text.replace(/\r+\n?/g, (end) => (end.endsWith("\n") ? "\n" : "\n".repeat(end.length)));
