// `Accept-Encoding` and `Content-Encoding`, for the calls that decompress.
import { findHeader, findHeaders, type HeaderList } from "../core/headers.ts";
import { joinBytes } from "../core/join-bytes.ts";
import { type Head, overSizeLimit } from "../host/outbound.ts";
import { FetchError } from "./error.ts";
import { Inflater } from "./inflate.ts";

const READABLE = /^\s*(?:(?:x-)?gzip|deflate|identity)\s*(?:;|$)/i;

/** Forwarded headers may offer Brotli or Zstandard, which we cannot read. Nor can a part of a gzip body be read. */
export function offerReadableCodings(headers: HeaderList): void {
  for (const header of headers) {
    if (header[0] !== "accept-encoding") continue;
    const offers = findHeader(headers, "range") === undefined ? header[1].split(",") : [];
    header[1] = offers.flatMap((offer) => (READABLE.test(offer) ? offer.trim() : [])).join(", ") || "identity";
  }
}

/** The codings that were applied to a body, in order. */
export function codingsOf(headers: Readonly<HeaderList>): string[] {
  const listed = findHeaders(headers, "content-encoding").flatMap((value) => value.toLowerCase().split(","));
  return listed.map((coding) => coding.trim()).filter((coding) => coding !== "" && coding !== "identity");
}

/** How to undo a response's codings: for each, whether it is `deflate`. Empty if there are none or we cannot. */
export function inflationsFor(method: string, { status, headers }: Head): boolean[] {
  const codings = codingsOf(headers);
  const isPartOrNone = method === "HEAD" || status === 204 || status === 206 || status === 304;
  if (isPartOrNone || codings.length > 2 || !codings.every((coding) => READABLE.test(coding))) return [];
  return codings.reverse().map((coding) => coding === "deflate");
}

/** The headers of a decompressed body, so that they can be passed on with it. */
export function decodedHeaders(headers: HeaderList): HeaderList {
  return headers.filter(([name]) => name !== "content-encoding" && name !== "content-length");
}

export function inflateWhole(body: Uint8Array, isDeflate: boolean, maxResponseSize: number, call: string): Uint8Array {
  const inflater = new Inflater(isDeflate);
  const pieces: Uint8Array[] = [];
  let size = 0;
  inflater.push(body);
  try {
    for (let piece = inflater.pull(); piece; piece = size > maxResponseSize ? undefined : inflater.pull()) {
      pieces.push(piece);
      size += piece.length;
    }
    if (size <= maxResponseSize) inflater.end();
  } catch (error) {
    throw new FetchError("response", `${call} failed: ${(error as Error).message}`);
  }
  if (size <= maxResponseSize) return joinBytes(pieces);
  throw new FetchError("too_large", `${call} failed: ${overSizeLimit({ maxResponseSize }).reason} once decompressed`);
}
