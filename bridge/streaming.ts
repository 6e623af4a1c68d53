// The bridge's side of `mik:stream/follow-up`. Only a service that streams or works after its response has it.
import type { OutgoingBody, ResponseOutparam } from "wasi:http/types@0.2.12";
import type { OutputStream } from "wasi:io/streams@0.2.12";
import {
  block,
  blockingFlush,
  checkWrite,
  dropOutgoingBody,
  dropOutput,
  dropPollable,
  finishBody,
  flush,
  outputOf,
  subscribeNanos,
} from "#wasi";
import type { Answer, RequestData } from "../protocol/records.ts";
import { allowsBody, FOLLOW_UP, type FollowUp } from "../protocol/stream.ts";
import { streamedHead } from "../protocol/streamed-head.ts";
import { type Respond, report, respondWhole, sendHead } from "./response.ts";
import { writeAll } from "./wasi.ts";

type Ending = "complete" | "failed" | "hung up";

/** A host drops what it has not sent yet when a body is cut off, perhaps even the status. This gives it time. */
const PAUSE_BEFORE_CUT_NANOS = 20e6;

/** Sends what one `read` gave, and says how the body ended if it has. */
function forward(stream: OutputStream, next: Uint8Array | boolean): Ending | undefined {
  if (typeof next === "boolean") return next ? "complete" : "failed";
  if (next.length === 0) return checkWrite(stream) < 0 ? "hung up" : undefined;
  if (!writeAll(stream, next)) return "hung up";
  flush(stream);
  return undefined;
}

function close(body: OutgoingBody, stream: OutputStream, ending: Ending): void {
  if (ending !== "hung up") blockingFlush(stream);
  if (ending === "failed") {
    const pause = subscribeNanos(PAUSE_BEFORE_CUT_NANOS);
    block(pause);
    dropPollable(pause);
  }
  dropOutput(stream);
  // A body that is dropped unfinished is one that the host reports to the client as broken.
  if (ending === "complete") finishBody(body);
  else dropOutgoingBody(body);
}

function sendBody(body: OutgoingBody, followUp: FollowUp): void | Promise<void> {
  const stream = outputOf(body);
  const end = (ending: Ending): void | Promise<void> => {
    close(body, stream, ending);
    return followUp.finish(ending === "hung up");
  };
  const continueLater = async (first: Promise<Uint8Array | boolean>): Promise<void> => {
    let ending = forward(stream, await first);
    while (!ending) ending = forward(stream, await followUp.read());
    await end(ending);
  };
  for (;;) {
    const next = followUp.read();
    if (typeof next === "object" && "then" in next) return continueLater(next);
    const ending = forward(stream, next);
    if (ending) return end(ending);
  }
}

/** Sends each response as usual, unless its last header announces a follow-up. */
export function respondWithFollowUp(followUp: FollowUp): Respond {
  return (outparam: ResponseOutparam, data: RequestData, given: Answer) => {
    const last = given.headers[given.headers.length - 1];
    if (last?.[0] !== FOLLOW_UP) return respondWhole(outparam, data, given);
    const answer = { ...given, headers: given.headers.slice(0, -1) };
    const head = last[1] === "body" ? streamedHead(answer, data.path, report) : undefined;
    if (!head || head.body) respondWhole(outparam, data, head ?? answer);
    else {
      const body = sendHead(outparam, head, allowsBody(data.method, head.status));
      if (body !== undefined) return sendBody(body, followUp);
    }
    return followUp.finish(false);
  };
}
