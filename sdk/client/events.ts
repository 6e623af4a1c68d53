import type { ClientEvent } from "./types.ts";

/** Reads `text/event-stream`. Leaving the loop closes the connection. */
export async function* readEvents(body: ReadableStream<Uint8Array>): AsyncGenerator<ClientEvent> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let partial = "";
  let endedInCr = false;
  let lines: string[] = [];
  let event = "";
  let id: string | undefined;
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const text = decoder.decode(chunk.value, { stream: true });
      // A chunk may end between the two characters of a line break.
      const pieces = (endedInCr && text[0] === "\n" ? text.slice(1) : text).split(/\r\n?|\n/);
      endedInCr = text.endsWith("\r");
      pieces[0] = partial + pieces[0];
      partial = pieces.pop() as string;
      for (const line of pieces) {
        const [, name, value = ""] = /^([^:]*):? ?(.*)/s.exec(line) ?? [];
        if (name === "data") lines.push(value);
        if (name === "event") event = value;
        if (name === "id") id = value;
        if (line) continue;
        const data = lines.join("\n");
        if (lines.length > 0) yield { event: event || "message", id, data, json: () => JSON.parse(data) };
        lines = [];
        event = "";
      }
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}
