// The thread's side of a RequestThread.
import { type MessagePort, parentPort, receiveMessageOnPort } from "node:worker_threads";
import type { ResponseData } from "../../protocol/records.ts";
import type { HttpRequest } from "./http-server.ts";
import { type FromThread, roomFor, type ToThread, WINDOW } from "./thread-messages.ts";

const post = (message: FromThread): void => parentPort?.postMessage(message);

export const postLog = (line: string): void => post({ log: line });

/** Sends one response before its request's work is done: whole with `reply`, or with `begin`, `write` and `end`. */
export class Responder {
  readonly #id: number;
  /** How much more may be written before the client has to catch up. */
  room = WINDOW;
  hasHungUp = false;
  /** Called when `room` grows or the client hangs up. */
  onChange: (() => void) | undefined;

  constructor(id: number) {
    this.#id = id;
  }

  reply(reply: ResponseData): void {
    post({ id: this.#id, reply, isDone: false });
  }

  begin({ status, headers }: ResponseData): void {
    post({ id: this.#id, head: { status, headers } });
  }

  write(chunk: Uint8Array): void {
    this.room -= roomFor(chunk);
    post({ id: this.#id, chunk });
  }

  end(isWhole: boolean): void {
    post({ id: this.#id, isWhole });
  }
}

const responders = new Map<number, Responder>();

function noteFlow(message: ToThread): void {
  const responder = responders.get(message.id);
  if (!responder) return;
  if ("taken" in message) responder.room += message.taken;
  else responder.hasHungUp = true;
  responder.onChange?.();
}

/** Takes in what the clients have done, on a thread that is too busy for its event loop and gets no other request. */
export function receiveFlow(): void {
  const port = parentPort as MessagePort;
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) noteFlow(next.message);
}

/** Gives the whole response, or nothing if it has used the responder. The request is done when it returns. */
type Answer = (
  request: HttpRequest,
  responder: Responder,
) => ResponseData | undefined | Promise<ResponseData | undefined>;

export function answerRequests(answer: Answer): void {
  parentPort?.on("message", async (message: ToThread) => {
    if (!("request" in message)) return noteFlow(message);
    const { id, request } = message;
    const responder = new Responder(id);
    responders.set(id, responder);
    try {
      post({ id, reply: await answer(request, responder), isDone: true });
    } catch (error) {
      post({ id, error: error instanceof Error ? error : new Error(String(error)) });
    }
    responders.delete(id);
  });
  post({ ready: true });
}
