import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";

export interface HeldCall {
  request: IncomingMessage;
  response: ServerResponse;
  /** Resolves when the connection has gone, from either side. */
  closed: Promise<unknown>;
}

/** A loopback mock that answers nothing by itself, so that a test decides what is sent and when. */
export async function startDrip() {
  const waiting = new Map<string, (call: HeldCall) => void>();
  const server = createServer((request, response) => {
    const take = waiting.get(request.url);
    waiting.delete(request.url);
    if (take) take({ request, response, closed: once(response, "close") });
    else response.writeHead(404).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  let count = 0;
  return {
    /** A URL that is good for one call, and that call once it comes. */
    expect(url = `${origin}/${count++}`) {
      const path = new URL(url).pathname;
      let hasCome = false;
      const call = new Promise<HeldCall>((resolve) => waiting.set(path, resolve)).finally(() => {
        hasCome = true;
      });
      return { url, call, hasCome: () => hasCome };
    },
    close: () => server.close().closeAllConnections(),
  };
}

/** Reads a streamed body step by step. */
export function textReader(body: ReadableStream<Uint8Array>) {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let text = "";
  async function more() {
    const { done, value } = await reader.read();
    text += decoder.decode(value, { stream: !done });
    return !done;
  }
  return {
    /** All that has come, once it holds `part`. */
    async until(part: string) {
      while (!text.includes(part)) if (!(await more())) throw new Error(`The body ended as ${JSON.stringify(text)}`);
      return text;
    },
    async all() {
      while (await more());
      return text;
    },
    hangUp: () => reader.cancel(),
  };
}
