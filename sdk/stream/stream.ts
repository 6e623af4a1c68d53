import { HttpResponse } from "../core/response.ts";
import { adjust, type ResponseOptions } from "../core/responses.ts";
import { adoptSource, type StreamSource } from "./producer.ts";

/** The options of `stream`. */
export interface StreamOptions extends ResponseOptions {
  /** Default `application/octet-stream`. */
  contentType?: string | undefined;
}

function toChunk(item: unknown): string | Uint8Array {
  if (typeof item === "string" || item instanceof Uint8Array) return item;
  // On StarlingMonkey, bytes that come from the host belong to another realm.
  if (ArrayBuffer.isView(item)) return new Uint8Array(item.buffer, item.byteOffset, item.byteLength);
  if (item instanceof ArrayBuffer) return new Uint8Array(item);
  throw new TypeError(`A stream's chunk must be a string or a Uint8Array, not ${item === null ? item : typeof item}`);
}

/**
 * 200 with a body that is sent as it is made. The source is asked for a chunk only when the client has room for it,
 * and is stopped if the client hangs up. If it throws, the error is logged and the body is cut off.
 *
 * @example
 * ```ts
 * import { routes, stream } from "mik-sdk";
 *
 * async function* squares() {
 *   for (let n = 1; n <= 1_000_000; n++) yield `${n},${n * n}\n`;
 * }
 *
 * export default routes().get("/squares.csv", () => stream(squares(), { contentType: "text/csv" }));
 * ```
 */
export function stream(source: StreamSource<string | Uint8Array>, options?: StreamOptions): HttpResponse<never> {
  const open = adoptSource(source);
  const type = options?.contentType || "application/octet-stream";
  const delivery = { open: () => open(toChunk) };
  return adjust(new HttpResponse(200, [["content-type", type]], undefined, undefined, delivery), options);
}
