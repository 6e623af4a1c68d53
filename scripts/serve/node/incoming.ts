import { clocks, http, io } from "@bytecodealliance/preview2-shim";
import type { HttpReply, HttpRequest } from "../http-server.ts";
import { Fields, isHostOnly } from "./fields.ts";

// The serving half of wasi:http, over whole bodies in memory. preview2-shim's own server merges repeated response
// headers and runs one request at a time. The outgoing half stays the shim's, and shares these resource types.

type Class = new (...args: never[]) => object;
interface Body {
  write(): object;
}

const shim = http.types as unknown as Record<"IncomingRequest" | "IncomingBody", Class> & {
  OutgoingBody: Class & { finish(body: object, trailers: unknown): void };
};
const streams = io.streams as unknown as Record<"InputStream" | "OutputStream", Class>;

/** An object that passes for one of the shim's `type` and has none of its state. */
function posingAs<T extends object>(type: Class, methods: T): T {
  return Object.assign(Object.create(type.prototype), { [Symbol.dispose ?? Symbol.for("dispose")]() {} }, methods);
}

const ready = () => clocks.monotonicClock.subscribeDuration(0n);

function inputStream(bytes: Uint8Array): object {
  let at = 0;
  const read = (length: bigint) => {
    if (at >= bytes.length) throw { tag: "closed" };
    const chunk = bytes.subarray(at, at + Number(length));
    at += chunk.length;
    return chunk;
  };
  return posingAs(streams.InputStream, { read, blockingRead: read, subscribe: ready });
}

export function outputStream(write: (bytes: Uint8Array) => void): object {
  const checkWrite = () => 1n << 20n;
  const flush = () => {};
  const methods = { checkWrite, write, blockingWriteAndFlush: write, flush, blockingFlush: flush, subscribe: ready };
  return posingAs(streams.OutputStream, methods);
}

const KNOWN_METHOD = /^(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH)$/;

export function incomingRequest({ method, path, headers, body }: HttpRequest): object {
  const visible = headers.filter(([name]) => !isHostOnly(name));
  return posingAs(shim.IncomingRequest, {
    method: () => (KNOWN_METHOD.test(method) ? { tag: method.toLowerCase() } : { tag: "other", val: method }),
    pathWithQuery: () => path,
    scheme: () => ({ tag: "HTTP" }),
    authority: () => headers.find(([name]) => name === "host")?.[1],
    headers: () => Fields.fromList(visible.map(([name, value]) => [name, Buffer.from(value)])),
    consume: () => Object.assign(new shim.IncomingBody(), { stream: () => inputStream(body) }),
  });
}

const responseBodies = new WeakMap<object, OutgoingResponse>();

class OutgoingResponse {
  status = 200;
  finished = true;
  readonly chunks: Uint8Array[] = [];
  readonly fields: Fields;

  constructor(fields: Fields) {
    this.fields = fields;
  }

  statusCode(): number {
    return this.status;
  }

  setStatusCode(status: number): void {
    if (status < 100 || status > 999) throw undefined;
    this.status = status;
  }

  headers(): Fields {
    return this.fields;
  }

  body(): Body {
    this.finished = false;
    const body = posingAs(shim.OutgoingBody, { write: () => outputStream((bytes) => this.chunks.push(bytes.slice())) });
    responseBodies.set(body, this);
    return body;
  }
}

export class ResponseOutparam {
  #result: { tag: "ok"; val: OutgoingResponse } | { tag: "err"; val: { tag: string } } | undefined;

  static set(outparam: ResponseOutparam, result: NonNullable<unknown>): void {
    outparam.#result = result as { tag: "ok"; val: OutgoingResponse };
  }

  reply(): HttpReply {
    if (!this.#result) throw new Error("The component gave no response");
    if (this.#result.tag === "err") throw new Error(`The component failed with ${this.#result.val.tag}`);
    const { status, fields, chunks, finished } = this.#result.val;
    if (!finished) throw new Error("The component did not finish its response");
    const headers = fields.entries().map(([name, value]): [string, string] => [name, Buffer.from(value).toString()]);
    return { status, headers, body: new Uint8Array(Buffer.concat(chunks)) };
  }
}

/** `wasi:http/types` for a component that is served from here. */
export const httpTypes = {
  ...http.types,
  Fields,
  OutgoingResponse,
  ResponseOutparam,
  OutgoingBody: {
    [Symbol.hasInstance]: (body: unknown): boolean => body instanceof shim.OutgoingBody,
    finish(body: object, trailers: unknown): void {
      const response = responseBodies.get(body);
      if (response) response.finished = true;
      else shim.OutgoingBody.finish(body, trailers);
    },
  },
};
