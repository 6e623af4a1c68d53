// Small WASI chores that the bridge and the component hosts share.
import { getEnvironment } from "wasi:cli/environment@0.2.12";
import { getStderr } from "wasi:cli/stderr@0.2.12";
import type { Variant } from "wasi:http/types@0.2.12";
import { REHEARSAL_MARK } from "./rules.ts";

/** StarlingMonkey's bindings fall back to this registered symbol where the language's own is missing. */
export const dispose: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("dispose");

/** The most that one blocking write may take. */
const BLOCKING_WRITE_SIZE = 4096;

let environment: Map<string, string> | undefined;

/** Only for use during a request: what it reads stays for the life of the instance. */
export function readVariable(name: string): string | undefined {
  const variables = environment ?? new Map(getEnvironment());
  if (!variables.has(REHEARSAL_MARK)) environment = variables;
  return variables.get(name);
}

/** The error of a WIT `result`, if that is what was thrown. */
export function payloadOf(error: unknown): Variant | undefined {
  return (error as { payload?: Variant } | undefined)?.payload;
}

/** Tells the normal end of a stream from a failure, and releases the resource that a failure carries. */
export function isStreamEnd(error: unknown): boolean {
  const payload = payloadOf(error);
  (payload?.val as { [Symbol.dispose]?(): void } | undefined)?.[dispose]?.();
  return payload?.tag === "closed";
}

export function writeStderr(bytes: Uint8Array): void {
  const stream = getStderr();
  try {
    // One write where the host allows it, so that lines from parallel requests do not mix.
    let at = Math.min(bytes.length, Number(stream.checkWrite()));
    stream.write(bytes.subarray(0, at));
    stream.blockingFlush();
    for (; at < bytes.length; at += BLOCKING_WRITE_SIZE)
      stream.blockingWriteAndFlush(bytes.subarray(at, at + BLOCKING_WRITE_SIZE));
  } catch (error) {
    isStreamEnd(error);
  }
  stream[dispose]();
}

/** StarlingMonkey's bindings make their arrays in another realm, where `instanceof` fails. This moves one. */
export function ownBytes(bytes: Uint8Array): Uint8Array {
  const { buffer, length } = bytes;
  if (bytes instanceof Uint8Array) return bytes;
  return new Uint8Array(buffer.byteLength === length ? ArrayBuffer.prototype.transfer.call(buffer) : bytes);
}

export function joinChunks(chunks: readonly Uint8Array[], size: number): Uint8Array {
  if (chunks.length === 1) return ownBytes(chunks[0] as Uint8Array);
  const bytes = new Uint8Array(size);
  for (let index = 0, at = 0; index < chunks.length; index++) {
    const chunk = chunks[index] as Uint8Array;
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
