// Streamed bodies, and `mik:stream/follow-up`, through which a bridge gets one from a handler.
import type { Header } from "./records.ts";

/** A body that is pulled one chunk at a time. */
export interface ChunkReader {
  /**
   * `undefined` at the end, and a rejection if the body broke off. One read at a time. A chunk may be empty, and a
   * response's chunk may be overwritten by the next read.
   */
  read(): Promise<Uint8Array | undefined>;
  /** Stops whatever makes the chunks, and resolves once that has cleaned up. It may be called again. */
  cancel(): Promise<void>;
}

/**
 * The name of a response's last header when the handler has more to do. No HTTP header can have this name, so one
 * that is relayed from elsewhere is never mistaken for it.
 */
export const FOLLOW_UP = ":follow-up";

/** With `body`, the bridge reads the body and then calls `finish`. With `work`, it only calls `finish`. */
export type FollowUpKind = "body" | "work";

/** `mik:stream/follow-up`. A handler that is fused into StarlingMonkey answers with promises. */
export interface FollowUp {
  /** The next chunk, which is empty if none came for a while. Then `true` at the end, or `false` after a failure. */
  read(): Uint8Array | boolean | Promise<Uint8Array | boolean>;
  finish(hungUp: boolean): void | Promise<void>;
}

/** A host runs its event loop this often between reads, or a producer that never waits would hold up every timer. */
export const TURN_EVERY_MILLIS = 5;

/** The length that a streamed response promises, if it does. */
export function declaredLength(headers: readonly Header[]): string | undefined {
  return headers.findLast(([name, value]) => name === "content-length" && /^\d{1,15}$/.test(value))?.[1];
}

export function allowsBody(method: string, status: number): boolean {
  return method.toLowerCase() !== "head" && status !== 204 && status !== 205 && status !== 304;
}
