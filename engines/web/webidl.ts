// The conversions that web APIs apply to their arguments.

export function isBufferSource(value: unknown): value is ArrayBuffer | ArrayBufferView {
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
}

/** A view of the same memory. */
export function viewBytes(source: unknown, what: string): Uint8Array {
  if (!isBufferSource(source)) throw new TypeError(`${what} must be an ArrayBuffer, a typed array or a DataView`);
  // A detached buffer counts as empty, but cannot be viewed.
  if (source.byteLength === 0) return new Uint8Array(0);
  return ArrayBuffer.isView(source)
    ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
    : new Uint8Array(source);
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** An `ArrayBuffer` with these bytes and no others. It may be the one that they are in. */
export function toArrayBuffer(bytes: Uint8Array): ArrayBuffer {
  return (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;
}

export function toDictionary<Options extends object>(
  value: Options | null | undefined,
  what: string,
): Partial<Options> {
  if (value === undefined || value === null) return {};
  if (Object(value) !== value) throw new TypeError(`${what} must be an object`);
  return value;
}

export function toEnum<Value extends string>(value: unknown, allowed: readonly Value[], what: string): Value {
  const text = `${value}` as Value;
  if (!allowed.includes(text)) throw new TypeError(`${what} must be one of ${allowed.join(", ")}, not ${text}`);
  return text;
}

export function requireArguments(values: ArrayLike<unknown>, count: number, what: string): void {
  if (values.length < count) throw new TypeError(`${what} needs ${count} argument${count > 1 ? "s" : ""}`);
}
