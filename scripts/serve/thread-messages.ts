// What a RequestThread and its thread say to each other.
import type { ResponseData } from "../../protocol/records.ts";
import type { HttpRequest } from "./http-server.ts";

/** `taken` gives back the room that a chunk took, once the client has it. */
export type ToThread = { id: number } & ({ request: HttpRequest } | { taken: number } | { hungUp: true });

/**
 * A request gets one whole `reply`, or a `head`, chunks and `isWhole`. Its last message has `isDone` or `error`, which
 * can be long after the response.
 */
export type Progress =
  | { reply?: ResponseData | undefined; isDone: boolean }
  | { head: ResponseData }
  | { chunk: Uint8Array }
  | { isWhole: boolean }
  | { error: unknown };

export type FromThread = { ready: true } | { log: string } | ({ id: number } & Progress);

/** The bytes that a thread may be ahead of its client. */
export const WINDOW = 1024 * 1024;

/** Small chunks count for more, which bounds the number of messages under way too. */
export const roomFor = (chunk: Uint8Array): number => Math.max(chunk.length, 4096);
