import { decodeText } from "./charset.ts";
import type { FormValue } from "./form.ts";
import { parseParameterized } from "./headers.ts";
import { Problem } from "./problem.ts";
import { formDecode, MAX_PAIRS, refuseTooMany } from "./url-encoded.ts";
import { encodeUtf8 } from "./utf8.ts";

const LF = 10;
const CR = 13;
const DASH = 45;
const MAX_PART_HEADER_BYTES = 16 * 1024;
const MAX_BOUNDARY_LENGTH = 200;

function invalid(cause: string): never {
  throw new Problem({ status: 400, detail: `Invalid multipart body: ${cause}` });
}

interface Delimiter {
  start: number;
  /** Where the next part begins, or -1 after the closing delimiter. */
  next: number;
}

/** The next line that is a delimiter. `from` is the start of a line. */
function findDelimiter(body: Uint8Array, marker: Uint8Array, from: number): Delimiter | undefined {
  for (let start = from; ; ) {
    let matched = 0;
    while (matched < marker.length && body[start + matched] === marker[matched]) matched++;
    if (matched === marker.length) {
      let end = start + matched;
      const isLast = body[end] === DASH && body[end + 1] === DASH;
      if (isLast) end += 2;
      while (body[end] === 32 || body[end] === 9 || body[end] === CR) end++;
      if (body[end] === LF || (isLast && end === body.length)) return { start, next: isLast ? -1 : end + 1 };
    }
    start = body.indexOf(LF, start) + 1;
    if (start === 0) return undefined;
  }
}

function splitPart(part: Uint8Array, charset: string | undefined): [headers: Map<string, string>, content: Uint8Array] {
  const headers = new Map<string, string>();
  for (let start = 0; start < part.length; ) {
    const end = part.indexOf(LF, start) + 1 || part.length;
    if (end > MAX_PART_HEADER_BYTES) invalid(`a part's headers are longer than ${MAX_PART_HEADER_BYTES} bytes`);
    const line = decodeText(part.subarray(start, end), charset, "A part's header").trim();
    if (!line) return [headers, part.subarray(end)];
    const colon = line.indexOf(":");
    if (colon < 0) invalid("a part has no empty line after its headers");
    headers.set(line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim());
    start = end;
  }
  return [headers, part.subarray(part.length)];
}

/** Browsers escape these three, and nothing else, in field and file names. */
function unescapeName(name: string): string {
  return name.replace(/%(?:22|0D|0A)/g, decodeURIComponent);
}

function fileName(parameters: Map<string, string>): string | undefined {
  const extended = /^([^']*)'[^']*'(.*)$/.exec(parameters.get("filename*") ?? "");
  if (extended) {
    const [, charset = "", encoded = ""] = extended;
    const name = formDecode(encoded.replaceAll("+", "%2B"), /^utf-?8$/i.test(charset) ? undefined : charset);
    return name ?? invalid("a file name has an invalid % escape");
  }
  const plain = parameters.get("filename");
  return plain === undefined ? undefined : unescapeName(plain);
}

const uploadTexts = /* @__PURE__ */ new WeakMap<File, () => string>();

/** The text of an uploaded file, without waiting. */
export function textOfUpload(file: File): string {
  return uploadTexts.get(file)?.() ?? "";
}

/** A web `File` that reads from the request's own bytes, and whose `text` refuses what it would have to garble. */
function toFile(content: Uint8Array, name: string, type: string, charset: string | undefined): File {
  const text = (): string => decodeText(content, charset, `The file ${JSON.stringify(name)}`);
  const file = Object.assign(new File([content as Uint8Array<ArrayBuffer>], name, { type }), {
    bytes: async () => content,
    arrayBuffer: async () => new Uint8Array(content).buffer,
    text: async () => text(),
  });
  uploadTexts.set(file, text);
  return file;
}

export function parseMultipart(
  body: Uint8Array,
  boundary: string | undefined,
  formCharset: string | undefined,
): Map<string, FormValue[]> {
  // Some clients send a form with no fields this way.
  if (body.length === 0) return new Map();
  if (!boundary) invalid("Content-Type has no boundary");
  if (boundary.length > MAX_BOUNDARY_LENGTH) invalid(`the boundary is longer than ${MAX_BOUNDARY_LENGTH} characters`);
  const marker = encodeUtf8(`--${boundary}`);
  const fields = new Map<string, FormValue[]>();
  const markLength = body[0] === 0xef && body[1] === 0xbb && body[2] === 0xbf ? 3 : 0;
  let { next } = findDelimiter(body, marker, markLength) ?? invalid("the boundary does not occur in it");
  // With bare LF line ends, a CR before a delimiter belongs to a file. In a text it is a sign of mixed line ends.
  const usesCrLf = body[next - 2] === CR;
  let defaultCharset = formCharset;

  for (let count = 0; next >= 0; count++) {
    if (count === MAX_PAIRS) refuseTooMany("form");
    const delimiter = findDelimiter(body, marker, next) ?? invalid("it ends before the closing boundary");
    const end = delimiter.start - (usesCrLf && body[delimiter.start - 2] === CR ? 2 : 1);
    const [headers, content] = splitPart(body.subarray(next, end), defaultCharset);
    next = delimiter.next;

    const { parameters } = parseParameterized(headers.get("content-disposition") ?? "");
    const name = unescapeName(parameters.get("name") ?? invalid("a part has no name"));
    const encoding = headers.get("content-transfer-encoding");
    if (encoding && !/^(?:7bit|8bit|binary)$/i.test(encoding)) invalid(`${name} is sent as ${encoding}, not as bytes`);
    const type = parseParameterized(headers.get("content-type") ?? "");
    const charset = type.parameters.get("charset");
    const filename = fileName(parameters);
    // This is what a browser sends for a file input left empty.
    if (filename === "" && content.length === 0) continue;

    const value =
      filename === undefined
        ? decodeText(
            !usesCrLf && content.at(-1) === CR ? content.subarray(0, -1) : content,
            charset ?? defaultCharset,
            `The field ${JSON.stringify(name)}`,
          )
        : toFile(content, filename, type.value || "application/octet-stream", charset);
    if (name === "_charset_" && typeof value === "string") defaultCharset = value;
    const known = fields.get(name);
    if (known) known.push(value);
    else fields.set(name, [value]);
  }
  return fields;
}
