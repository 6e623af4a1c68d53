import type { ChunkReader } from "../../protocol/stream.ts";
import { fromCharCodes } from "../core/bytes.ts";
import { decodeUtf8, encodeUtf8 } from "../core/utf8.ts";
import type { App } from "../router/routes.ts";
import { exchange } from "./exchange.ts";

/** The options of `testClient`. */
export interface TestClientOptions {
  /** All that the app's `env` sees. Default `process.env`. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Takes each log line in place of stderr. */
  onLog?: ((line: string) => void) | undefined;
}

/** An app that is called in this process. */
export interface TestClient {
  /**
   * Takes and returns what the web's `fetch` does, but follows no redirect and decompresses nothing. A streamed body
   * is made as it is read. To hang up, cancel the body or abort `init.signal`.
   */
  request(path: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Waits for the `afterResponse` work and the streams' clean-up of every response that has ended. */
  settled(): Promise<void>;
}

/** The web's `Headers` hold bytes, one a character. */
function fromByteString(value: string): string {
  return decodeUtf8(Uint8Array.from(value, (character) => character.charCodeAt(0))) ?? value;
}

function toWebStream(body: ChunkReader, request: Request): ReadableStream<Uint8Array> {
  return new ReadableStream(
    {
      start(controller) {
        const hangUp = (): void => {
          controller.error(request.signal.reason);
          body.cancel();
        };
        if (request.signal.aborted) hangUp();
        else request.signal.addEventListener("abort", hangUp);
      },
      async pull(controller) {
        for (;;) {
          // A real client is not told why, either. The log is.
          const chunk = await body.read().catch(() => Promise.reject(new TypeError("The response was cut off")));
          if (!chunk) return controller.close();
          if (chunk.length > 0) return controller.enqueue(chunk);
        }
      },
      cancel: () => void body.cancel(),
    },
    { highWaterMark: 0 },
  );
}

/**
 * Calls an app in this process, with the bridge's limits and header rules.
 *
 * @example
 * ```ts
 * import { ok, routes } from "mik-sdk";
 * import { testClient } from "mik-sdk/testing";
 *
 * const client = testClient(routes().get("/", () => ok({ hello: "world" })));
 * const response = await client.request("/");
 * console.log(response.status, await response.json());
 * ```
 */
export function testClient(app: App, { env, onLog }: TestClientOptions = {}): TestClient {
  const unfinished = new Set<Promise<void>>();
  const onEnded = (finished: Promise<void>): void => {
    unfinished.add(finished);
    finished.then(() => unfinished.delete(finished));
  };
  return {
    async request(path, init) {
      const request = new Request(
        typeof path === "string" && path.startsWith("/") ? `http://localhost${path}` : path,
        init,
      );
      const url = new URL(request.url);
      const body = new Uint8Array(await request.arrayBuffer());
      const sent = new Headers(request.headers);
      if (!sent.has("host")) sent.set("host", url.host);
      if (body.length > 0) sent.set("content-length", `${body.length}`);
      const headers = [...sent].map(([name, value]): [string, string] => [name, fromByteString(value)]);
      const raw = { method: request.method, path: url.pathname + url.search, headers, body };
      const reply = await exchange(app, raw, { env, onLog, onEnded });
      const whole = reply.body?.length ? (reply.body as Uint8Array<ArrayBuffer>) : null;
      return new Response(reply.stream ? toWebStream(reply.stream, request) : whole, {
        status: reply.status,
        headers: reply.headers.map(([name, value]) => [name, fromCharCodes(encodeUtf8(value))]),
      });
    },
    async settled() {
      while (unfinished.size > 0) await Promise.all(unfinished);
    },
  };
}
