import type { ResponseData } from "../../../protocol/records.ts";
import type { HttpRequest } from "../http-server.ts";
import type { Responder } from "../responder.ts";
import { IncomingBody, OutgoingBody } from "./bodies.ts";
import { type Fields, receivedFields } from "./fields.ts";

// The serving half of wasi:http, with the request's body whole in memory.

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
  content: OutgoingBody | undefined;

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
    this.content = new OutgoingBody();
    return this.content;
  }

  head(): ResponseData {
    return { status: this.#status, headers: this.#fields.asText() };
  }
}

type Outcome = { tag: "ok"; val: OutgoingResponse } | { tag: "err"; val: { tag: string } };

/** A response with a length is held until the component returns or waits, so that most take a single message. */
export class ResponseOutparam {
  readonly #responder: Responder;
  #outcome: Outcome | undefined;
  #state: "held" | "begun" | "ended" = "held";

  constructor(responder: Responder) {
    this.#responder = responder;
  }

  static set(outparam: ResponseOutparam, outcome: Outcome): void {
    outparam.#outcome = outcome;
    const body = outcome.tag === "ok" ? outcome.val.content : undefined;
    if (!body || outcome.tag !== "ok") return;
    const responder = outparam.#responder;
    const held = (): number => body.chunks.reduce((size, chunk) => size + chunk.length, 0);
    body.room = () => (responder.hasHungUp ? -1 : Math.max(0, responder.room - held()));
    if (!outcome.val.headers().has("content-length")) outparam.forward();
  }

  /** Sends what there is so far, and from now on each chunk as it is written. */
  forward(): void {
    if (this.#outcome?.tag !== "ok" || this.#state === "ended") return;
    const response = this.#outcome.val;
    const body = response.content;
    if (!body) {
      this.#state = "ended";
      this.#responder.reply(response.head());
      return;
    }
    if (this.#state === "held") this.#responder.begin(response.head());
    this.#state = body.finished || body.abandoned ? "ended" : "begun";
    body.onChange = () => this.forward();
    for (const chunk of body.chunks.splice(0)) this.#responder.write(chunk);
    if (this.#state === "ended") this.#responder.end(body.finished);
  }

  /** Once the component has returned: the whole response, unless it has been forwarded. */
  unsent(): ResponseData | undefined {
    if (!this.#outcome) throw new Error("The component gave no response");
    if (this.#outcome.tag === "err") throw new Error(`The component failed with ${this.#outcome.val.tag}`);
    const response = this.#outcome.val;
    if (response.content?.finished === false) this.forward();
    if (this.#state !== "held") return undefined;
    return { ...response.head(), body: new Uint8Array(Buffer.concat(response.content?.chunks ?? [])) };
  }
}
