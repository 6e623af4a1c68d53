// What `compress` and `staticFiles` share.
import { parseParameterized } from "../core/headers.ts";
import type { HttpRequest } from "../core/request.ts";

const COMPRESSIBLE =
  /^text\/|[/+-](?:json|jsonl|ndjson|json-seq|xml|javascript|yaml|toml|sql|wasm)$|^font\/[ot]tf$|^image\/(?:bmp|x-icon|vnd\.microsoft\.icon)$/;

/** Whether a media type is text or something else that is not compressed already. */
export function isCompressible(contentType: string | undefined): boolean {
  return contentType !== undefined && COMPRESSIBLE.test(parseParameterized(contentType).value);
}

/** The offer that `Accept-Encoding` rates highest, the earlier on a tie. `undefined` means no coding. */
export function preferredCoding<Coding extends string>(
  req: HttpRequest,
  offers: readonly Coding[],
): Coding | undefined {
  const listed = req.headerAll("accept-encoding").join(",").split(",").map(parseParameterized);
  const qualityOf = (name: string): number | undefined => {
    const entry = listed.find(({ value }) => value === name);
    return entry && Number(entry.parameters.get("q") ?? 1);
  };
  let best: Coding | undefined;
  let bestQuality = 0;
  for (const offer of offers) {
    const quality = qualityOf(offer) ?? qualityOf("*") ?? 0;
    if (quality > bestQuality) [best, bestQuality] = [offer, quality];
  }
  return (qualityOf("identity") ?? 0) > bestQuality ? undefined : best;
}
