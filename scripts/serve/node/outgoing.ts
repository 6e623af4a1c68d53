import { receiveMessageOnPort } from "node:worker_threads";
import { receiveFlow } from "../responder.ts";
import { IncomingBody, OutgoingBody } from "./bodies.ts";
import { type Fields, receivedFields } from "./fields.ts";
import { type Arrivals, Pollable, receiveWith } from "./io.ts";
import type { CallEvent, CallOrder, ErrorCode, NetworkLine } from "./network.ts";

// The calling half of wasi:http. The calls themselves are made by network.ts, on the main thread.

type Variant = { tag: string; val?: string };
type Head = Extract<CallEvent, { status: number }>;

interface Call extends Arrivals {
  outcome?: Head | ErrorCode;
  isConsumed?: boolean;
  cancel(): void;
}

export class OutgoingRequest {
  readonly fields: Fields;
  readonly target = { method: "GET", scheme: "https", authority: "", path: "/" };
  content: OutgoingBody | undefined;

  constructor(fields: Fields) {
    this.fields = fields;
  }

  headers(): Fields {
    return this.fields.clone();
  }

  body(): OutgoingBody {
    this.content = new OutgoingBody();
    return this.content;
  }

  setMethod(method: Variant): void {
    this.target.method = method.val ?? method.tag.toUpperCase();
  }

  setScheme(scheme: Variant | undefined): void {
    this.target.scheme = (scheme?.val ?? scheme?.tag ?? "https").toLowerCase();
  }

  setAuthority(authority = ""): void {
    this.target.authority = authority;
  }

  setPathWithQuery(path: string | undefined): void {
    this.target.path = path || "/";
  }
}

export class IncomingResponse {
  readonly #head: Head;
  readonly #call: Call;

  constructor(head: Head, call: Call) {
    this.#head = head;
    this.#call = call;
  }

  status(): number {
    return this.#head.status;
  }

  headers(): Fields {
    return receivedFields(this.#head.headers);
  }

  consume(): IncomingBody {
    return new IncomingBody(this.#call);
  }
}

export class FutureIncomingResponse {
  readonly #call: Call;

  constructor(call: Call) {
    this.#call = call;
  }

  subscribe(): Pollable {
    return Pollable.when(() => this.#call.outcome !== undefined);
  }

  get(): object | undefined {
    if (!this.subscribe().ready()) return undefined;
    const outcome = this.#call.outcome as Head | ErrorCode;
    const val =
      "tag" in outcome ? { tag: "err", val: outcome } : { tag: "ok", val: new IncomingResponse(outcome, this.#call) };
    this.#call.isConsumed = true;
    return { tag: "ok", val };
  }

  [Symbol.dispose](): void {
    if (!this.#call.isConsumed) this.#call.cancel();
  }
}

function record(call: Call, event: CallEvent): void {
  if ("status" in event) call.outcome = event;
  else if ("chunk" in event) call.chunks.push(event.chunk);
  else if ("complete" in event) call.end ??= "complete";
  else {
    call.outcome ??= event.error;
    call.end ??= "broken";
  }
}

export interface Outbound {
  handle(request: OutgoingRequest): FutureIncomingResponse;
  /** No call outlives the request that made it. */
  cancelAll(): void;
}

export function connectOutbound({ port, posted }: NetworkLine): Outbound {
  const calls = new Map<number, Call>();
  const order = (message: CallOrder) => port.postMessage(message);
  let nextId = 0;
  let seen = 0;

  receiveWith((milliseconds) => {
    Atomics.wait(posted, 0, seen, milliseconds);
    seen = Atomics.load(posted, 0);
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
      const call = calls.get(next.message.id);
      if (call) record(call, next.message);
    }
    receiveFlow();
  });

  return {
    handle({ target: { method, scheme, authority, path }, fields, content }) {
      const id = nextId++;
      const call: Call = {
        chunks: [],
        onRead: (taken) => call.end || order({ id, taken }),
        cancel() {
          if (calls.delete(id) && !call.end) order({ id, cancel: true });
        },
      };
      calls.set(id, call);
      order({ id, open: { method, origin: `${scheme}://${authority}`, path, headers: fields.asText() } });
      const sendBody = (): void => {
        if (content?.abandoned) order({ id, cancel: true });
        else order({ id, write: content?.chunks.splice(0) ?? [], end: content?.finished ?? true });
      };
      if (content) content.onChange = sendBody;
      sendBody();
      return new FutureIncomingResponse(call);
    },
    cancelAll() {
      for (const call of calls.values()) call.cancel();
    },
  };
}
