import { cloneWithTransfer, type TransferOptions } from "../clone.ts";
import { defineInterfaces } from "../define.ts";
import { Event, MessageEvent } from "./event.ts";
import { defineHandler, EventTarget, fire } from "./event-target.ts";

const INTERNAL = Symbol();

let entangle: (first: MessagePort, second: MessagePort) => void;

class MessagePort extends EventTarget {
  #other: MessagePort | undefined;
  #isStarted = false;
  readonly #waiting: Event[] = [];

  static {
    entangle = (first, second) => {
      first.#other = second;
      second.#other = first;
    };
  }

  constructor(key?: symbol) {
    super();
    if (key !== INTERNAL) throw new TypeError("Illegal constructor");
  }

  postMessage(message: unknown, options?: TransferOptions | object[]): void {
    const transfer = [...((Array.isArray(options) ? options : options?.transfer) ?? [])];
    const ports = transfer.filter((item) => item instanceof MessagePort);
    // There is one thread, so a port moves by being handed over as it is.
    const data = cloneWithTransfer(
      message,
      transfer.filter((item) => !(item instanceof MessagePort)),
      ports,
    );
    if (this.#other) this.#other.#receive(new MessageEvent("message", { data, ports }));
  }

  #receive(event: Event): void {
    if (this.#isStarted) setImmediate(fire, this, event);
    else this.#waiting.push(event);
  }

  /** As on Node, listening for messages starts the port. */
  override addEventListener(...values: Parameters<EventTarget["addEventListener"]>): void {
    super.addEventListener(...values);
    if (values[0] === "message") this.start();
  }

  start(): void {
    this.#isStarted = true;
    for (const event of this.#waiting.splice(0)) this.#receive(event);
  }

  close(): void {
    for (const port of this.#other ? [this, this.#other] : []) {
      port.#other = undefined;
      setImmediate(fire, port, new Event("close"));
    }
  }

  ref(): void {}

  unref(): void {}
}

class MessageChannel {
  readonly port1 = new MessagePort(INTERNAL);
  readonly port2 = new MessagePort(INTERNAL);

  constructor() {
    entangle(this.port1, this.port2);
  }
}

export function installMessages(): void {
  for (const type of ["message", "messageerror"]) defineHandler(MessagePort.prototype, type);
  defineInterfaces({ MessageChannel, MessagePort });
}
