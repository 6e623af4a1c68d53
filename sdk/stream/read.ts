import { joinBytes } from "../core/join-bytes.ts";
import { decodeUtf8 } from "../core/utf8.ts";
import { FetchError } from "../fetch/error.ts";

/** A server-sent event as it arrived. */
export interface ReceivedEvent {
  data: string;
  /** Absent for the default name, `message`. */
  event?: string;
  id?: string;
  retry?: number;
}

/** The most that one line, or the data of one event, may hold. */
const MAX_SIZE = 10 * 1024 * 1024;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

function tooLarge(what: string): never {
  throw new FetchError("too_large", `${what} of the stream is over ${MAX_SIZE} bytes`);
}

/** Cuts UTF-8 into lines, wherever its chunks happen to end. */
class LineSplitter {
  #unfinished: Uint8Array[] = [];
  #size = 0;
  #isFirst = true;
  #endedWithReturn = false;

  push(chunk: Uint8Array): string[] {
    if (chunk.length === 0) return [];
    const start = this.#endedWithReturn && chunk[0] === LINE_FEED ? 1 : 0;
    const end = Math.max(start, chunk.lastIndexOf(LINE_FEED) + 1, chunk.lastIndexOf(CARRIAGE_RETURN) + 1);
    this.#endedWithReturn = chunk[chunk.length - 1] === CARRIAGE_RETURN;
    let lines: string[] = [];
    if (end > start) {
      this.#unfinished.push(chunk.subarray(start, end));
      lines = this.rest().split(/\r\n?|\n/);
      lines.pop();
    }
    if (end < chunk.length) this.#unfinished.push(new Uint8Array(chunk.subarray(end)));
    this.#size += chunk.length - end;
    return this.#size > MAX_SIZE ? tooLarge("A line") : lines;
  }

  /** Takes what has not been given yet. */
  rest(): string {
    const text = decodeUtf8(joinBytes(this.#unfinished));
    if (text === undefined) throw new FetchError("response", "The stream is not valid UTF-8");
    const hasMark = this.#isFirst && text.charCodeAt(0) === 0xfeff;
    this.#unfinished = [];
    this.#size = 0;
    this.#isFirst = false;
    return hasMark ? text.slice(1) : text;
  }
}

/**
 * The lines of a UTF-8 stream, without their line breaks.
 *
 * @example
 * ```ts
 * import { fetch, log, readLines } from "mik-sdk";
 *
 * export async function follow(url: string) {
 *   const response = await fetch(url, { stream: true });
 *   for await (const line of readLines(response.chunks())) log.info("line", { value: JSON.parse(line) });
 * }
 * ```
 */
export async function* readLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string, void, undefined> {
  const splitter = new LineSplitter();
  for await (const chunk of chunks) for (const line of splitter.push(chunk)) yield line;
  const last = splitter.rest();
  if (last !== "") yield last;
}

/**
 * The server-sent events in a stream. As in a browser, comments, events without data and an unfinished last event
 * are passed over. `sse` takes the result as it is.
 *
 * @example
 * ```ts
 * import { fetch, readEvents, routes, sse } from "mik-sdk";
 *
 * export default routes().get("/news", async () => {
 *   const upstream = await fetch("https://news.example/events", { stream: true });
 *   return sse(readEvents(upstream.chunks()));
 * });
 * ```
 */
export async function* readEvents(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<ReceivedEvent, void, undefined> {
  const splitter = new LineSplitter();
  let fields: Partial<ReceivedEvent> = {};
  for await (const chunk of chunks) {
    for (const line of splitter.push(chunk)) {
      if (line === "") {
        const { data, event, ...lasting } = fields;
        if (data !== undefined) yield fields as ReceivedEvent;
        // An id or a retry counts even where it came without data.
        fields = data === undefined ? lasting : {};
        continue;
      }
      const colon = line.indexOf(":");
      const name = colon < 0 ? line : line.slice(0, colon);
      const value = colon < 0 ? "" : line.slice(line[colon + 1] === " " ? colon + 2 : colon + 1);
      if (name === "data") {
        fields.data = fields.data === undefined ? value : `${fields.data}\n${value}`;
        if (fields.data.length > MAX_SIZE) tooLarge("An event");
      } else if (name === "event" && value !== "") fields.event = value;
      else if (name === "id" && !value.includes("\0")) fields.id = value;
      else if (name === "retry" && /^\d{1,15}$/.test(value)) fields.retry = Number(value);
    }
  }
}
