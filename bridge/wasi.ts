// Small WASI chores that the bridge and the component hosts share.
import type { OutputStream } from "#wasi";
import {
  block,
  blockingFlush,
  checkWrite,
  dropOutput,
  dropPollable,
  getEnvironment,
  getStderr,
  subscribeOutput,
  write,
} from "#wasi";
import { WARM_UP_MARK } from "../protocol/warm-up.ts";

/** The most that one read asks for. */
export const READ_SIZE = 1048576;

let environment: Map<string, string> | undefined;

let readSettings: () => [string, string][] = getEnvironment;

/** Takes the settings from `read` in place of the environment. */
export function setSettingsSource(read: typeof readSettings): void {
  readSettings = read;
}

/** Only for use during a request: what it reads stays for the life of the instance. */
export function readVariables(): ReadonlyMap<string, string> {
  const variables = environment ?? new Map(readSettings());
  if (!variables.has(WARM_UP_MARK)) environment = variables;
  return variables;
}

export function readVariable(name: string): string | undefined {
  return (environment ?? readVariables()).get(name);
}

/** Writes in as few pieces as the host allows, waiting for room. False if the reader has gone. */
export function writeAll(stream: OutputStream, bytes: Uint8Array): boolean {
  for (let at = 0, { length } = bytes; at < length; ) {
    const room = checkWrite(stream);
    if (room === 0) {
      const writable = subscribeOutput(stream);
      block(writable);
      dropPollable(writable);
    } else if (room < 0 || !write(stream, room >= length && at === 0 ? bytes : bytes.subarray(at, at + room))) {
      return false;
    }
    at += room;
  }
  return true;
}

/** One write where the host allows it, so that lines from parallel requests do not mix. */
export function writeStderr(bytes: Uint8Array): void {
  const stream = getStderr();
  if (writeAll(stream, bytes)) blockingFlush(stream);
  dropOutput(stream);
}

export function joinChunks(chunks: readonly Uint8Array[], size: number): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const bytes = new Uint8Array(size);
  for (let index = 0, at = 0; index < chunks.length; index++) {
    const chunk = chunks[index] as Uint8Array;
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
