import { defineInterfaces } from "../define.ts";
import { AbortController, AbortSignal } from "./abort.ts";
import { CustomEvent, ErrorEvent, Event, MessageEvent, PromiseRejectionEvent } from "./event.ts";
import { defineHandler, EventTarget } from "./event-target.ts";

export function installEvents(): void {
  defineHandler(AbortSignal.prototype, "abort");
  defineInterfaces({
    Event,
    CustomEvent,
    ErrorEvent,
    MessageEvent,
    PromiseRejectionEvent,
    EventTarget,
    AbortController,
    AbortSignal,
  });
}
