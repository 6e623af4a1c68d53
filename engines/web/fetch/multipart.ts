// `multipart/form-data` as the Fetch Standard writes and reads it.
import { randomBytes } from "../../wasi/system.ts";
import { blobBytes, File } from "../blob.ts";
import { fromBinaryText, toBinaryText } from "../text/binary.ts";
import { decodeLossy, encodeUtf8 } from "../text/utf8.ts";
import { concatBytes } from "../webidl.ts";
import { entriesOf, FormData } from "./form-data.ts";

const escapeName = (name: string): string => name.replace(/["\r\n]/g, encodeURIComponent);
const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, "\r\n");

export function writeMultipart(form: FormData): { bytes: Uint8Array; type: string } {
  const boundary = `----formdata-${randomBytes(12).join("")}`;
  const chunks = entriesOf(form).flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${escapeName(withCrlf(name))}"`;
    if (typeof value === "string") return [encodeUtf8(`${head}\r\n\r\n${withCrlf(value)}\r\n`)];
    const type = value.type || "application/octet-stream";
    const fileHead = `${head}; filename="${escapeName(value.name)}"\r\nContent-Type: ${type}\r\n\r\n`;
    return [encodeUtf8(fileHead), blobBytes(value), encodeUtf8("\r\n")];
  });
  chunks.push(encodeUtf8(`--${boundary}--\r\n`));
  return { bytes: concatBytes(chunks), type: `multipart/form-data; boundary=${boundary}` };
}

function malformed(): never {
  throw new TypeError("Failed to parse body as FormData.");
}

/** The parameters of a header such as `Content-Type`, by lower-case name. */
function parametersOf(header: string): Map<string, string> {
  const found = header.matchAll(/;[ \t]*([\w*-]+)=(?:"([^"]*)"|([^;\s]*))/g);
  return new Map(Array.from(found, ([, name = "", quoted, bare]) => [name.toLowerCase(), quoted ?? bare ?? ""]));
}

function readPart(head: string, content: Uint8Array, form: FormData): void {
  const header = (name: string): string | undefined => new RegExp(`^${name}:(.*)`, "im").exec(head)?.[1]?.trim();
  const parameters = parametersOf(header("content-disposition") ?? "");
  const read = (name: string): string | undefined =>
    parameters.get(name)?.replace(/%(?:22|0A|0D)/gi, decodeURIComponent);
  const name = read("name") ?? malformed();
  const extended = /^utf-8'[^']*'(.*)/i.exec(parameters.get("filename*") ?? "")?.[1];
  const filename = extended === undefined ? read("filename") : decodeURIComponent(extended);
  const bytes =
    header("content-transfer-encoding") === "base64" ? fromBinaryText(atob(toBinaryText(content))) : content;
  if (filename === undefined) form.append(name, decodeLossy(bytes));
  else form.append(name, new File([bytes], filename, { type: header("content-type") ?? "text/plain" }));
}

export function readMultipart(bytes: Uint8Array, contentType: string): FormData {
  const delimiter = `\r\n--${parametersOf(contentType).get("boundary") || malformed()}`;
  // The engine searches text far faster than a loop searches bytes. The first delimiter has no line break of its own.
  const text = `\r\n${toBinaryText(bytes)}`;
  const slice = (start: number, end: number): Uint8Array => bytes.subarray(start - 2, end - 2);
  const find = (part: string, from: number): number => {
    const at = text.indexOf(part, from);
    return at < 0 ? malformed() : at;
  };
  const form = new FormData();
  for (let at = find(delimiter, 0) + delimiter.length; !text.startsWith("--", at); ) {
    if (!text.startsWith("\r\n", at)) malformed();
    const headEnd = find("\r\n\r\n", at);
    const end = find(delimiter, headEnd + 2);
    readPart(decodeLossy(slice(at, headEnd)), slice(headEnd + 4, end), form);
    at = end + delimiter.length;
  }
  return form;
}
