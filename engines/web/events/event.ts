import { elapsedMillis } from "../../wasi/loop.ts";
import { requireArguments, toDictionary } from "../webidl.ts";

export interface EventOptions {
  bubbles?: boolean;
  cancelable?: boolean;
  composed?: boolean;
}

/** What dispatching reads and changes. */
export interface EventState {
  target: object | null;
  isDispatching: boolean;
  isStopped: boolean;
  isStoppedImmediately: boolean;
  isPassive: boolean;
  isTrusted: boolean;
}

type EventArguments<More = object> = [type: string, options?: EventOptions & More];

export let stateOf: (event: Event) => EventState;

export class Event {
  static readonly NONE = 0;
  static readonly CAPTURING_PHASE = 1;
  static readonly AT_TARGET = 2;
  static readonly BUBBLING_PHASE = 3;

  readonly #type: string;
  readonly #options: Required<EventOptions>;
  readonly #timeStamp = elapsedMillis();
  #isCancelled = false;
  readonly #state: EventState = {
    target: null,
    isDispatching: false,
    isStopped: false,
    isStoppedImmediately: false,
    isPassive: false,
    isTrusted: false,
  };

  static {
    stateOf = (event) => event.#state;
  }

  constructor(...values: EventArguments) {
    requireArguments(values, 1, "An event");
    this.#type = `${values[0]}`;
    const { bubbles, cancelable, composed } = toDictionary(values[1], "The options of an event");
    this.#options = { bubbles: Boolean(bubbles), cancelable: Boolean(cancelable), composed: Boolean(composed) };
  }

  get type(): string {
    return this.#type;
  }
  get bubbles(): boolean {
    return this.#options.bubbles;
  }
  get cancelable(): boolean {
    return this.#options.cancelable;
  }
  get composed(): boolean {
    return this.#options.composed;
  }
  get timeStamp(): number {
    return this.#timeStamp;
  }
  get isTrusted(): boolean {
    return this.#state.isTrusted;
  }
  get target(): object | null {
    return this.#state.target;
  }
  get srcElement(): object | null {
    return this.target;
  }
  get currentTarget(): object | null {
    return this.#state.isDispatching ? this.target : null;
  }
  get eventPhase(): number {
    return this.#state.isDispatching ? Event.AT_TARGET : Event.NONE;
  }
  get defaultPrevented(): boolean {
    return this.#isCancelled;
  }
  get returnValue(): boolean {
    return !this.#isCancelled;
  }
  set returnValue(value: boolean) {
    if (!value) this.preventDefault();
  }
  get cancelBubble(): boolean {
    return this.#state.isStopped;
  }
  set cancelBubble(value: boolean) {
    if (value) this.stopPropagation();
  }

  composedPath(): object[] {
    return this.currentTarget ? [this.currentTarget] : [];
  }

  preventDefault(): void {
    if (this.cancelable && !this.#state.isPassive) this.#isCancelled = true;
  }

  stopPropagation(): void {
    this.#state.isStopped = true;
  }

  stopImmediatePropagation(): void {
    this.#state.isStopped = true;
    this.#state.isStoppedImmediately = true;
  }
}

export class CustomEvent extends Event {
  readonly #detail: unknown;

  constructor(...values: EventArguments<{ detail?: unknown }>) {
    super(...values);
    this.#detail = values[1]?.detail ?? null;
  }

  get detail(): unknown {
    return this.#detail;
  }
}

/** A kind of event that only adds read-only fields, each given here with its default. */
function eventWith<Fields extends object>(
  defaults: Fields,
): new (
  ...values: EventArguments<Partial<Fields>>
) => Event & Fields {
  return class extends Event {
    constructor(...values: EventArguments<Record<string, unknown>>) {
      super(...values);
      for (const [name, fallback] of Object.entries(defaults)) {
        const value = values[1]?.[name];
        Object.defineProperty(this, name, { value: value === undefined ? fallback : value });
      }
    }
  } as never;
}

export const MessageEvent = eventWith({
  data: null as unknown,
  origin: "",
  lastEventId: "",
  source: null,
  ports: Object.freeze<object[]>([]),
});
export const ErrorEvent = eventWith({ message: "", filename: "", lineno: 0, colno: 0, error: undefined });
export const PromiseRejectionEvent = eventWith({ promise: undefined, reason: undefined });
