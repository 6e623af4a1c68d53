import { unsupported } from "../report.ts";
import { type Codec, createDeflater, createInflater, type Format } from "../streams/zlib.ts";
import { viewBytes } from "../webidl.ts";
import { Buffer } from "./buffer.ts";
import { withCallback } from "./callback.ts";

function whole(create: (format: Format, level?: number) => Codec, format: Format) {
  return (data: unknown, options: { level?: number; maxOutputLength?: number } = {}): Buffer => {
    const { level, maxOutputLength = Number.POSITIVE_INFINITY, ...others } = options;
    for (const name of Object.keys(others)) unsupported(`The zlib option ${name}`);
    const codec = create(format, level);
    const chunks: Uint8Array[] = [];
    let size = 0;
    for (const input of [viewBytes(typeof data === "string" ? Buffer.from(data) : data, "The data"), undefined]) {
      for (const chunk of codec(input)) {
        size += chunk.length;
        if (size > maxOutputLength) throw new RangeError(`Cannot create a Buffer larger than ${maxOutputLength} bytes`);
        chunks.push(chunk);
      }
    }
    return Buffer.concat(chunks);
  };
}

export const gzipSync = /* @__PURE__ */ whole(createDeflater, "gzip");
export const deflateSync = /* @__PURE__ */ whole(createDeflater, "deflate");
export const deflateRawSync = /* @__PURE__ */ whole(createDeflater, "deflate-raw");
export const gunzipSync = /* @__PURE__ */ whole(createInflater, "gzip");
export const inflateSync = /* @__PURE__ */ whole(createInflater, "deflate");
export const inflateRawSync = /* @__PURE__ */ whole(createInflater, "deflate-raw");
export const gzip = /* @__PURE__ */ withCallback(gzipSync);
export const deflate = /* @__PURE__ */ withCallback(deflateSync);
export const deflateRaw = /* @__PURE__ */ withCallback(deflateRawSync);
export const gunzip = /* @__PURE__ */ withCallback(gunzipSync);
export const inflate = /* @__PURE__ */ withCallback(inflateSync);
export const inflateRaw = /* @__PURE__ */ withCallback(inflateRawSync);
