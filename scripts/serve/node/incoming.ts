import type { HttpReply, HttpRequest } from "../http-server.ts";
import { IncomingBody, OutgoingBody } from "./bodies.ts";
import { type Fields, receivedFields } from "./fields.ts";

// The serving half of wasi:http, over whole bodies in memory.

const KNOWN_METHOD = /^(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH)$/;

export class IncomingRequest {
  readonly #request: HttpRequest;

  constructor(request: HttpRequest) {
    this.#request = request;
  }

  method(): object {
    const { method } = this.#request;
    return KNOWN_METHOD.test(method) ? { tag: method.toLowerCase() } : { tag: "other", val: method };
  }

  pathWithQuery(): string {
    return this.#request.path;
  }

  scheme(): object {
    return { tag: "HTTP" };
  }

  authority(): string | undefined {
    return this.#request.headers.find(([name]) => name === "host")?.[1];
  }

  headers(): Fields {
    return receivedFields(this.#request.headers);
  }

  consume(): IncomingBody {
    const { body } = this.#request;
    return new IncomingBody({ chunks: body.length > 0 ? [body] : [], end: "complete" });
  }
}

export class OutgoingResponse {
  readonly #fields: Fields;
  #status = 200;
  #body: OutgoingBody | undefined;

  constructor(fields: Fields) {
    this.#fields = fields;
  }

  statusCode(): number {
    return this.#status;
  }

  setStatusCode(status: number): void {
    if (status < 100 || status > 999) throw undefined;
    this.#status = status;
  }

  headers(): Fields {
    return this.#fields.clone();
  }

  body(): OutgoingBody {
    this.#body = new OutgoingBody();
    return this.#body;
  }

  reply(): HttpReply {
    if (this.#body?.finished === false) throw new Error("The component did not finish its response");
    const body = new Uint8Array(Buffer.concat(this.#body?.chunks ?? []));
    return { status: this.#status, headers: this.#fields.asText(), body };
  }
}

type Outcome = { tag: "ok"; val: OutgoingResponse } | { tag: "err"; val: { tag: string } };

export class ResponseOutparam {
  #outcome: Outcome | undefined;

  static set(outparam: ResponseOutparam, outcome: Outcome): void {
    outparam.#outcome = outcome;
  }

  reply(): HttpReply {
    if (!this.#outcome) throw new Error("The component gave no response");
    if (this.#outcome.tag === "err") throw new Error(`The component failed with ${this.#outcome.val.tag}`);
    return this.#outcome.val.reply();
  }
}
