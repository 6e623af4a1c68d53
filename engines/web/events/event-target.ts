import { report } from "../report.ts";
import { Event, stateOf } from "./event.ts";

type Callback = ((event: Event) => unknown) | { handleEvent(event: Event): unknown };

interface ListenerOptions {
  capture?: boolean;
  once?: boolean;
  passive?: boolean;
  signal?: EventTarget & { aborted: boolean };
}

interface Listener {
  callback: Callback;
  capture: boolean;
  once: boolean;
  passive: boolean;
}

function isCapture(options: ListenerOptions | boolean | undefined): boolean {
  return Boolean(typeof options === "object" ? options?.capture : options);
}

export class EventTarget {
  readonly #listeners = new Map<string, Map<Callback, Listener[]>>();

  addEventListener(type: string, callback: Callback | null, options?: ListenerOptions | boolean): void {
    const capture = isCapture(options);
    const { once, passive, signal } = (typeof options === "object" && options) || {};
    if (signal !== undefined && !(signal instanceof EventTarget)) throw new TypeError("signal must be an AbortSignal");
    if (callback === null || callback === undefined || signal?.aborted) return;
    if (Object(callback) !== callback) throw new TypeError("A listener must be a function or an object");
    const ofType = this.#listeners.get(`${type}`) ?? new Map<Callback, Listener[]>();
    const same = ofType.get(callback) ?? [];
    if (same.some((listener) => listener.capture === capture)) return;
    same.push({ callback, capture, once: Boolean(once), passive: Boolean(passive) });
    this.#listeners.set(`${type}`, ofType.set(callback, same));
    signal?.addEventListener("abort", () => this.#remove(`${type}`, callback, capture));
  }

  removeEventListener(type: string, callback: Callback, options?: ListenerOptions | boolean): void {
    this.#remove(`${type}`, callback, isCapture(options));
  }

  #remove(type: string, callback: Callback, capture: boolean): void {
    const ofType = this.#listeners.get(type);
    const kept = ofType?.get(callback)?.filter((listener) => listener.capture !== capture);
    if (kept?.length) ofType?.set(callback, kept);
    else ofType?.delete(callback);
  }

  dispatchEvent(event: Event): boolean {
    if (!(event instanceof Event)) throw new TypeError("dispatchEvent takes an Event");
    const state = stateOf(event);
    if (state.isDispatching) throw new DOMException("The event is already being dispatched", "InvalidStateError");
    Object.assign(state, { target: this, isDispatching: true });
    const ofType = this.#listeners.get(event.type);
    for (const listener of [...(ofType?.values() ?? [])].flat()) {
      const { callback } = listener;
      if (state.isStoppedImmediately) break;
      if (!ofType?.get(callback)?.includes(listener)) continue;
      if (listener.once) this.#remove(event.type, callback, listener.capture);
      state.isPassive = listener.passive;
      try {
        if (typeof callback === "function") callback.call(this, event);
        else callback.handleEvent(event);
      } catch (error) {
        report(`A listener for ${event.type} threw`, error);
      }
    }
    Object.assign(state, { isDispatching: false, isPassive: false, isStopped: false, isStoppedImmediately: false });
    return !event.defaultPrevented;
  }
}

/** Dispatches an event of the platform's own. */
export function fire(target: EventTarget, event: Event): void {
  stateOf(event).isTrusted = true;
  EventTarget.prototype.dispatchEvent.call(target, event);
}

/** Gives a class a property such as `onabort`. */
export function defineHandler(prototype: EventTarget, type: string): void {
  const handlers = new WeakMap<EventTarget, ((event: Event) => unknown) | null>();
  Object.defineProperty(prototype, `on${type}`, {
    configurable: true,
    get(this: EventTarget) {
      return handlers.get(this) ?? null;
    },
    set(this: EventTarget, handler) {
      if (!handlers.has(this)) this.addEventListener(type, (event) => handlers.get(this)?.call(this, event));
      handlers.set(this, typeof handler === "function" ? handler : null);
    },
  });
}
