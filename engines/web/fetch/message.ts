import type { ReadableStream } from "web-streams-polyfill";
import { Blob } from "../blob.ts";
import { decodeLossy } from "../text/utf8.ts";
import type { Body } from "./body.ts";
import { FormData } from "./form-data.ts";
import type { Headers } from "./headers.ts";
import { readMultipart } from "./multipart.ts";

export interface Content {
  headers: Headers;
  body: Body | undefined;
}

export let contentOf: (message: Message) => Content;

/** What requests and responses share. */
export class Message {
  readonly #content: Content;

  static {
    contentOf = (message) => message.#content;
  }

  constructor(content: Content) {
    this.#content = content;
  }

  get headers(): Headers {
    return this.#content.headers;
  }
  get body(): ReadableStream<Uint8Array> | null {
    return this.#content.body?.stream ?? null;
  }
  get bodyUsed(): boolean {
    return this.#content.body?.isUsed ?? false;
  }

  /** For a route that returns a response: the body, if it is at hand without a stream. */
  "~takeBytes"(): Uint8Array | undefined {
    const { body } = this.#content;
    return body?.source && body.move().source;
  }

  async #read(): Promise<Uint8Array> {
    return this.#content.body?.read() ?? new Uint8Array(0);
  }

  async bytes(): Promise<Uint8Array> {
    return (await this.#read()).slice();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.#read()).slice().buffer;
  }

  async text(): Promise<string> {
    return decodeLossy(await this.#read(), true);
  }

  async json(): Promise<unknown> {
    return JSON.parse(decodeLossy(await this.#read(), true));
  }

  async blob(): Promise<Blob> {
    const bytes = await this.#read();
    const type = (this.#content.headers.get("content-type") ?? "").split(";").map((part) => part.trim());
    return new Blob([bytes], { type: type[0]?.includes("/") ? type.join(";") : "" });
  }

  async formData(): Promise<FormData> {
    const bytes = await this.#read();
    const type = this.#content.headers.get("content-type") ?? "";
    if (/^multipart\/form-data\s*(?:;|$)/i.test(type)) return readMultipart(bytes, type);
    if (!/^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(type)) {
      throw new TypeError('Content-Type was not one of "multipart/form-data" or "application/x-www-form-urlencoded".');
    }
    const form = new FormData();
    // The `&` keeps a leading `?`, which the constructor would drop.
    for (const [name, value] of new URLSearchParams(`&${decodeLossy(bytes)}`)) form.append(name, value);
    return form;
  }
}
