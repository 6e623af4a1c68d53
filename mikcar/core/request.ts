import { isUtf8 } from "node:buffer";
import type { IncomingMessage } from "node:http";
import { badRequest, messageOf, ServiceError, tooLarge } from "./errors.ts";
import type { ServiceRequest } from "./service.ts";

const JSON_TYPE = /^application\/([^;\s]*\+)?json\s*(;|$)/i;

const cutShort = () => badRequest("The request body was cut short");

export class IncomingRequest implements ServiceRequest {
  readonly method: string;
  readonly traceId: string;
  readonly #message: IncomingMessage;
  readonly #params: ReadonlyMap<string, string>;
  readonly #limit: number;
  #bytes: Promise<Buffer> | undefined;
  #text: Promise<string> | undefined;
  #query: URLSearchParams | undefined;
  // Made on demand: a controller costs as much as the rest of a small request's handling.
  #controller: AbortController | undefined;
  #abortReason: Error | undefined;

  constructor(message: IncomingMessage, params: ReadonlyMap<string, string>, limit: number, traceId: string) {
    this.method = message.method ?? "GET";
    this.traceId = traceId;
    this.#message = message;
    this.#params = params;
    this.#limit = limit;
    if (Number(message.headers["content-length"]) > limit) throw this.#tooLarge();
  }

  get query(): URLSearchParams {
    this.#query ??= new URLSearchParams(/\?.*/s.exec(this.#message.url ?? "")?.[0]);
    return this.#query;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abortReason) this.#controller.abort(this.#abortReason);
    return this.#controller.signal;
  }

  get aborted(): boolean {
    return this.#abortReason !== undefined;
  }

  abort(reason: Error): void {
    this.#abortReason ??= reason;
    this.#controller?.abort(reason);
  }

  param(name: string): string {
    const value = this.#params.get(name);
    if (value === undefined) throw new Error(`The route has no parameter {${name}}`);
    return value;
  }

  header(name: string): string | undefined {
    return this.#message.headers[name.toLowerCase()]?.toString();
  }

  bytes(): Promise<Buffer> {
    this.#bytes ??= new Promise((resolve, reject) => {
      const message = this.#message;
      if (message.destroyed) return reject(cutShort());
      const chunks: Buffer[] = [];
      let size = 0;
      message.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= this.#limit) chunks.push(chunk);
        else if (size - chunk.length <= this.#limit) reject(this.#tooLarge());
      });
      message.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
      message.on("error", () => reject(cutShort()));
    });
    return this.#bytes;
  }

  text(): Promise<string> {
    this.#text ??= this.bytes().then((bytes) => {
      if (!isUtf8(bytes)) throw badRequest("The request body is not UTF-8");
      return bytes.toString();
    });
    return this.#text;
  }

  async json(): Promise<unknown> {
    if (!JSON_TYPE.test(this.#message.headers["content-type"] ?? "")) {
      throw new ServiceError(415, "UNSUPPORTED_MEDIA_TYPE", "Send JSON with Content-Type: application/json");
    }
    const text = await this.text();
    try {
      return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
    } catch (error) {
      throw badRequest(`The request body is not JSON: ${messageOf(error)}`);
    }
  }

  async *stream(): AsyncIterable<Buffer> {
    let size = 0;
    try {
      // The socket must outlive a reader that gives up, or the client would never see why.
      for await (const chunk of this.#message.iterator({ destroyOnReturn: false })) {
        size += chunk.length;
        if (size > this.#limit) break;
        yield chunk;
      }
    } catch (error) {
      throw this.#message.errored ? cutShort() : error;
    }
    if (size > this.#limit) throw this.#tooLarge();
    if (!this.#message.complete) throw cutShort();
  }

  #tooLarge(): ServiceError {
    return tooLarge(`The request body is larger than the limit of ${this.#limit} bytes`);
  }
}
