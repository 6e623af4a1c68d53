import { isUtf8 } from "node:buffer";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { internalError, tooLarge } from "../../protocol/problems.ts";
import type { Header, ResponseData } from "../../protocol/records.ts";
import { bodyLimit } from "../../protocol/sizes.ts";
import type { ChunkReader } from "../../protocol/stream.ts";
import { failure, messageOf, warn } from "../terminal.ts";
import { type Address, listen } from "./address.ts";

export interface HttpRequest {
  method: string;
  /** With the query. */
  path: string;
  headers: Header[];
  body: Uint8Array;
}

export interface HttpReply extends ResponseData {
  /** In place of `body`. It is cancelled if the client hangs up. */
  stream?: ChunkReader | undefined;
}

export interface HttpServerOptions {
  /** The value of MIK_MAX_BODY_SIZE at the time of a request. */
  bodyLimitSetting(): string | undefined;
  answer(request: HttpRequest): Promise<HttpReply>;
  onAnswered?(method: string, path: string, status: number, milliseconds: number): void;
}

export interface HttpServer {
  address: Address;
  stop(drainTime: number): Promise<void>;
}

/** As much as wasmtime takes, where Node's own limit is 16 KiB. */
const LARGEST_HEAD = 400 * 1024;

/** Undefined once the body is over `limit`. Rejects if the client hangs up before its end. */
function readBody(request: IncomingMessage, limit: number): Promise<Uint8Array | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("error", reject).on("end", () => resolve(new Uint8Array(Buffer.concat(chunks))));
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit) return chunks.push(chunk);
      chunks.length = 0;
      return resolve(undefined);
    });
  });
}

// Node holds each byte of a header as one character.
export const asWireText = (value: string): string => Buffer.from(value).toString("latin1");

/** As in the bridge, a value that is not UTF-8 is Latin-1. */
function fromWireText(value: string): string {
  const bytes = Buffer.from(value, "latin1");
  return isUtf8(bytes) ? bytes.toString() : value;
}

export function headersOf({ rawHeaders }: IncomingMessage): Header[] {
  return Array.from({ length: rawHeaders.length / 2 }, (_, at) => [
    (rawHeaders[2 * at] as string).toLowerCase(),
    fromWireText(rawHeaders[2 * at + 1] as string),
  ]);
}

async function sendStream(response: ServerResponse, stream: ChunkReader): Promise<void> {
  let resume = (): void => {};
  const hangUp = (): void => {
    if (!response.writableEnded) stream.cancel();
    resume();
  };
  response.on("close", hangUp).on("drain", () => resume());
  if (response.destroyed) return hangUp();
  response.flushHeaders();
  try {
    for (let chunk = await stream.read(); chunk && !response.destroyed; chunk = await stream.read()) {
      if (response.write(chunk)) continue;
      await new Promise<void>((resolve) => {
        resume = resolve;
      });
    }
    response.end();
  } catch {
    // Closing without the last chunk tells the client that the body is not whole. Its maker has logged why.
    response.socket?.destroySoon();
  }
}

function send(response: ServerResponse, { status, headers, body, stream }: HttpReply): void {
  response.statusCode = status;
  for (const [name, value] of headers) response.appendHeader(name, asWireText(value));
  if (stream) sendStream(response, stream);
  else response.end(body ?? undefined);
}

/** Serves whole requests over HTTP, within the bridge's body limit. */
export async function startHttpServer(address: Address, options: HttpServerOptions): Promise<HttpServer> {
  let stopping = false;
  let limit = { setting: undefined as string | undefined, bytes: bodyLimit(undefined, warn) };

  async function replyTo(request: IncomingMessage, response: ServerResponse, waits: boolean): Promise<HttpReply> {
    const { method = "GET", url: path = "/" } = request;
    const setting = options.bodyLimitSetting();
    if (setting !== limit.setting) limit = { setting, bytes: bodyLimit(setting, warn) };
    if (Number(request.headers["content-length"]) > limit.bytes) return tooLarge(path, limit.bytes);
    if (waits) response.writeContinue();
    const body = await readBody(request, limit.bytes);
    return body ? options.answer({ method, path, headers: headersOf(request), body }) : tooLarge(path, limit.bytes);
  }

  async function handle(request: IncomingMessage, response: ServerResponse, waits: boolean): Promise<void> {
    const began = performance.now();
    try {
      const reply = await replyTo(request, response, waits);
      if (stopping) response.shouldKeepAlive = false;
      send(response, reply);
    } catch (error) {
      if (request.readableAborted) return;
      failure(`${request.method} ${request.url}: ${messageOf(error)}`);
      for (const name of response.getHeaderNames()) response.removeHeader(name);
      send(response, internalError(request.url ?? "/"));
    }
    options.onAnswered?.(request.method ?? "", request.url ?? "", response.statusCode, performance.now() - began);
  }

  const server = createServer({ maxHeaderSize: LARGEST_HEAD, noDelay: true })
    .on("request", (request, response) => handle(request, response, false))
    .on("checkContinue", (request, response) => handle(request, response, true));

  return {
    address: await listen(server, address),
    async stop(drainTime) {
      stopping = true;
      await Promise.race([once(server.close(), "close"), sleep(drainTime, undefined, { ref: false })]);
      server.closeAllConnections();
    },
  };
}
