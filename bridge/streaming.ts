// The bridge's side of `mik:stream/follow-up`. Only a service that streams or works after its response has it.
import type { OutgoingBody, OutputStream, ResponseOutparam } from "#wasi";
import {
  block,
  checkWrite,
  dropOutgoingBody,
  dropOutput,
  dropPollable,
  finishBody,
  flush,
  outputOf,
  poll,
  subscribeNanos,
  subscribeOutput,
  write,
} from "#wasi";
import type { Answer, RequestData } from "../protocol/records.ts";
import { allowsBody, FOLLOW_UP, type FollowUp } from "../protocol/stream.ts";
import { streamedHead } from "../protocol/streamed-head.ts";
import { type Respond, report, respondWhole, sendHead } from "./response.ts";
import { readVariable } from "./wasi.ts";

type Ending = "complete" | "failed" | "hung up" | "timed out";

/** A host drops what it has not sent yet when a body is cut off, perhaps even the status. This gives it time. */
const PAUSE_BEFORE_CUT_NANOS = 20e6;
const LONGEST_WAIT_MILLIS = 3_600_000;

/**
 * When wasmtime stops a request at its time limit, it ends the body as if it were whole. So we cut the body off
 * shortly before. `mik serve` and the deployment files put that limit in this variable.
 */
function deadlineFrom(began: number): number {
  const timeout = Number(readVariable("MIK_TIMEOUT_MS"));
  return timeout > 0 ? began + timeout - Math.min(2000, timeout / 2) : Number.POSITIVE_INFINITY;
}

/** A streamed body on its way to the client. */
class BodyWriter {
  readonly #body: OutgoingBody;
  readonly #stream: OutputStream;
  readonly #deadline: number;

  constructor(body: OutgoingBody, deadline: number) {
    this.#body = body;
    this.#stream = outputOf(body);
    this.#deadline = deadline;
  }

  /** Sends what one `read` gave, and says how the body ended if it has. */
  forward(next: Uint8Array | boolean): Ending | undefined {
    if (next === false) return "failed";
    // There is room only once the last flush is over, so this waits for that too.
    if (next === true) return this.#waitForRoom() === "timed out" ? "timed out" : "complete";
    if (Date.now() >= this.#deadline) return "timed out";
    if (next.length === 0) return checkWrite(this.#stream) < 0 ? "hung up" : undefined;
    for (let at = 0; at < next.length; ) {
      const room = this.#waitForRoom();
      if (typeof room !== "number") return room;
      if (!write(this.#stream, at === 0 && room >= next.length ? next : next.subarray(at, at + room))) return "hung up";
      at += room;
    }
    flush(this.#stream);
    return undefined;
  }

  close(ending: Ending): void {
    if (ending === "timed out") report("The request timed out (see --timeout), so its response was cut off");
    if (ending === "failed") {
      const pause = subscribeNanos(PAUSE_BEFORE_CUT_NANOS);
      block(pause);
      dropPollable(pause);
    }
    dropOutput(this.#stream);
    // A body that is dropped unfinished is one that the host reports to the client as broken.
    if (ending === "complete") finishBody(this.#body);
    else dropOutgoingBody(this.#body);
  }

  #waitForRoom(): number | "hung up" | "timed out" {
    for (;;) {
      const room = checkWrite(this.#stream);
      if (room !== 0) return room > 0 ? room : "hung up";
      const timeLeft = this.#deadline - Date.now();
      if (timeLeft <= 0) return "timed out";
      const waits = [subscribeOutput(this.#stream), subscribeNanos(Math.min(timeLeft, LONGEST_WAIT_MILLIS) * 1e6)];
      poll(waits);
      for (const wait of waits) dropPollable(wait);
    }
  }
}

function sendBody(writer: BodyWriter, followUp: FollowUp): void | Promise<void> {
  const end = (ending: Ending): void | Promise<void> => {
    writer.close(ending);
    return followUp.finish(ending === "hung up" || ending === "timed out");
  };
  const continueLater = async (first: Promise<Uint8Array | boolean>): Promise<void> => {
    let ending = writer.forward(await first);
    while (!ending) ending = writer.forward(await followUp.read());
    await end(ending);
  };
  for (;;) {
    const next = followUp.read();
    if (typeof next === "object" && "then" in next) return continueLater(next);
    const ending = writer.forward(next);
    if (ending) return end(ending);
  }
}

/** Sends each response as usual, unless its last header announces a follow-up. */
export function respondWithFollowUp(followUp: FollowUp): Respond {
  let began = 0;
  const respond: Respond = (outparam: ResponseOutparam, data: RequestData, given: Answer) => {
    const last = given.headers[given.headers.length - 1];
    if (last?.[0] !== FOLLOW_UP) return respondWhole(outparam, data, given);
    const answer = { ...given, headers: given.headers.slice(0, -1) };
    const head = last[1] === "body" ? streamedHead(answer, data.path, report) : undefined;
    if (!head || head.body) respondWhole(outparam, data, head ?? answer);
    else {
      const body = sendHead(outparam, head, allowsBody(data.method, head.status));
      if (body !== undefined) return sendBody(new BodyWriter(body, deadlineFrom(began)), followUp);
    }
    return followUp.finish(false);
  };
  respond.onRequest = () => {
    began = Date.now();
  };
  return respond;
}
