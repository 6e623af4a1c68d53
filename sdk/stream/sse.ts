import type { HeaderList } from "../core/headers.ts";
import { stringify } from "../core/json.ts";
import { type Delivery, HttpResponse } from "../core/response.ts";
import { adjust, type ResponseOptions } from "../core/responses.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import { withFiller } from "./filler.ts";
import { adoptSource, type StreamSource } from "./producer.ts";

/** One server-sent event. */
export interface ServerEvent<Data = unknown> {
  /** Text is sent as it is, and anything else as JSON. A browser dispatches only events that have data. */
  data?: Data;
  /** The name that a browser listens for. Default `message`. */
  event?: string | undefined;
  /** A browser that reconnects sends the last id that it got, as `Last-Event-ID`. */
  id?: string | number | undefined;
  /** Milliseconds that a browser waits before it reconnects. */
  retry?: number | undefined;
}

/** Marks the response of `sse` for the typed client. It exists only as a type. */
export interface EventStream<Event> {
  readonly "~events": Event;
}

/** The options of `sse`. */
export interface SseOptions extends ResponseOptions {
  /** Milliseconds of silence after which a comment is sent, so that proxies stay connected. Default 15,000. */
  keepAlive?: number | false | undefined;
}

const HEADERS: HeaderList = [
  ["content-type", "text/event-stream"],
  ["cache-control", "no-cache"],
  // nginx would otherwise hold events back until its buffer is full.
  ["x-accel-buffering", "no"],
];

/** The format has no escapes, so a value that would start another field is refused. */
function field(name: string, value: string | number): string {
  const text = `${value}`;
  if (/[\r\n\0]/.test(text)) throw new TypeError(`An event's ${name} field cannot hold a line break or NUL`);
  return `${name}: ${text}\n`;
}

function format(given: ServerEvent, change: (data: unknown) => unknown): string {
  const { data, event, id, retry }: ServerEvent = given ?? {};
  let text = "";
  if (event != null) text += field("event", event);
  if (id != null) text += field("id", id);
  if (retry != null) {
    if (!Number.isSafeInteger(retry) || retry < 0) throw new TypeError("An event's retry must be whole milliseconds");
    text += `retry: ${retry}\n`;
  }
  if (data !== undefined) {
    const value = change(data);
    text += `data: ${typeof value === "string" ? value.replace(/\r\n?|\n/g, "\ndata: ") : stringify(value)}\n`;
  }
  if (text === "") throw new TypeError("An event must be an object with data, event, id or retry");
  return `${text}\n`;
}

/**
 * 200 with server-sent events, which a browser reads with `EventSource`. Each event is sent as it is made. The source
 * is stopped if the client hangs up.
 *
 * @example
 * ```ts
 * import { routes, sse, time } from "mik-sdk";
 *
 * async function* progress() {
 *   for (let percent = 0; percent <= 100; percent += 10) {
 *     yield { event: "progress", data: { percent } };
 *     await time.sleep(500);
 *   }
 * }
 *
 * export default routes().get("/progress", () => sse(progress()));
 * ```
 */
export function sse<const Event extends ServerEvent>(
  events: StreamSource<Event>,
  options: SseOptions = {},
): HttpResponse<EventStream<Event>> {
  const { keepAlive = 15_000 } = options;
  if (keepAlive !== false && !(keepAlive >= 1 && keepAlive < 2 ** 31)) {
    throw new RangeError(`keepAlive must be false or milliseconds from 1 to ${2 ** 31 - 1}, not ${keepAlive}`);
  }
  const openEvents = adoptSource(events);
  const delivery = (change: (data: unknown) => unknown): Delivery => ({
    open() {
      const reader = openEvents((event) => format(event, change));
      return keepAlive === false ? reader : withFiller(reader, keepAlive, encodeUtf8(": keep-alive\n\n"));
    },
    mapEventData: (next) => delivery((data) => next(change(data))),
  });
  const unchanged = delivery((data) => data);
  return adjust(new HttpResponse(200, HEADERS, undefined, undefined, unchanged), options);
}
