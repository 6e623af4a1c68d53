import type { Pollable } from "wasi:io/poll@0.2.12";
import type { InputStream, OutputStream } from "wasi:io/streams@0.2.12";
import { type Drop, drop, payloadOf } from "./resources.ts";

/** Tells the normal end of a stream from a failure, and releases the resource that a failure carries. */
function isEnd(error: unknown): boolean {
  const payload = payloadOf(error);
  if (payload?.val) drop(payload.val as Pollable);
  return payload?.tag === "closed";
}

/** What has arrived; or `true` at the end of the stream and `false` if it failed. */
export function read(stream: InputStream, most: number): Uint8Array | boolean {
  try {
    return stream.read(BigInt(most));
  } catch (error) {
    return isEnd(error);
  }
}

/** Like `read`, but waits for at least one byte. */
export function blockingRead(stream: InputStream, most: number): Uint8Array | boolean {
  try {
    return stream.blockingRead(BigInt(most));
  } catch (error) {
    return isEnd(error);
  }
}

/** How many bytes may be written now, or -1 if none ever will. */
export function checkWrite(stream: OutputStream): number {
  try {
    return Number(stream.checkWrite());
  } catch (error) {
    isEnd(error);
    return -1;
  }
}

export function write(stream: OutputStream, bytes: Uint8Array): boolean {
  try {
    stream.write(bytes);
    return true;
  } catch (error) {
    isEnd(error);
    return false;
  }
}

/** Starts a flush. `checkWrite` gives 0 until it is over. */
export function flush(stream: OutputStream): void {
  try {
    stream.flush();
  } catch (error) {
    isEnd(error);
  }
}

export function blockingFlush(stream: OutputStream): void {
  try {
    stream.blockingFlush();
  } catch (error) {
    isEnd(error);
  }
}

export const subscribeInput = (stream: InputStream): Pollable => stream.subscribe();
export const subscribeOutput = (stream: OutputStream): Pollable => stream.subscribe();
export const dropInput: Drop<InputStream> = drop;
export const dropOutput: Drop<OutputStream> = drop;
