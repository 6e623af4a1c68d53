// What every host does once a handler has answered: send a streamed body, clean up, and run the later work.
import { type ChunkReader, declaredLength } from "../../protocol/stream.ts";
import { log } from "../core/log.ts";
import type { HttpResponse } from "../core/response.ts";
import type { Scope } from "../host/scope.ts";

/** How long a producer may take over its `finally` blocks. It gets there only when what it awaits has settled. */
const CLEAN_UP_MILLIS = 30_000;

function logFailure(message: string, error: unknown, { request }: Scope): void {
  log.error(error instanceof Error ? `${message}: ${error.message}` : message, { path: request.path, error });
}

/** The body of a streamed response. A failure is logged, and a `Content-Length` is held to. */
export function openBody(response: HttpResponse, scope: Scope): ChunkReader {
  const length = Number(declaredLength(response.headers));
  let reader: ChunkReader | undefined;
  let sent = 0;
  let hasEnded = false;

  async function read(): Promise<Uint8Array | undefined> {
    if (hasEnded) return undefined;
    try {
      reader ??= response["~delivery"]?.open?.() as ChunkReader;
      let chunk = await reader.read();
      sent += chunk?.length ?? 0;
      hasEnded = !chunk;
      // With its last byte a client would take the body for whole, so that waits for the producer's end.
      if (chunk && sent === length) chunk = new Uint8Array(chunk);
      while (sent === length && !hasEnded) {
        const more = await reader.read();
        sent += more?.length ?? 0;
        hasEnded = !more;
      }
      if (sent > length || (hasEnded && sent < length)) {
        throw new Error(`The body has ${hasEnded ? "less" : "more"} than the ${length} bytes of its Content-Length`);
      }
      return chunk;
    } catch (error) {
      logFailure("A streamed response was cut off", error, scope);
      throw error;
    }
  }

  const body = { read, cancel: async () => reader?.cancel() };
  scope.streams ??= [];
  scope.streams.push(body);
  return body;
}

async function cancelStreams(scope: Scope): Promise<void> {
  const failed = (error: unknown): void => logFailure("A stream's clean-up failed", error, scope);
  const cancelled = (scope.streams ?? []).splice(0).map((body) => body.cancel().catch(failed));
  if (cancelled.length === 0) return;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(() => {
      log.warn(`A stream's producer had not stopped after ${CLEAN_UP_MILLIS} ms`, { path: scope.request.path });
      resolve();
    }, CLEAN_UP_MILLIS);
    Promise.all(cancelled).then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/** Ends a request whose response has gone, or whose client has. It never rejects. */
export async function finishRequest(scope: Scope, hungUp: boolean): Promise<void> {
  // First, so that the calls which `finally` blocks make are not among them.
  if (hungUp) for (const interrupt of [...(scope.interrupts ?? [])]) interrupt();
  await cancelStreams(scope);
  if (!scope.later) return;
  // Lets the host send the end of the response before the work takes the processor.
  await new Promise((resolve) => setTimeout(resolve, 0));
  for (const work of scope.later) {
    try {
      await work();
    } catch (error) {
      logFailure("Work after the response failed", error, scope);
    }
  }
}
