import {
  accepted,
  afterResponse,
  bytes,
  env,
  FetchError,
  fetch,
  log,
  ok,
  readEvents,
  readLines,
  routes,
  type ServerEvent,
  type StreamedFetchOptions,
  sse,
  stream,
  text,
  time,
} from "mik-sdk";
import { compress, etag } from "mik-sdk/middleware";

/** Sends `first`, then what each URL answers. Its clean-up calls `done`, which shows that it can still call out. */
async function* gated(urls: string[], done: string | undefined) {
  try {
    yield "first;";
    for (const url of urls) yield (await fetch(url)).text();
  } finally {
    if (done) await fetch(done);
  }
}

async function* blocks(count: number, id: string | undefined) {
  const block = new Uint8Array(65_536);
  let made = 0;
  try {
    for (; made < count; made++) yield block.fill(made % 251);
  } finally {
    if (id) log.info(`blocks ${id}`, { made });
  }
}

const reused = stream(gated([], undefined));

const compressed = routes()
  .use(compress())
  .use(etag())
  .get("/text", ({ req }) => text("é".repeat(Number(req.query("count")))))
  .get("/bytes", ({ req }) => bytes(new Uint8Array(5000), { contentType: req.query("type") }))
  .get("/fixed", () => text("a".repeat(5000), { headers: { "cache-control": "no-transform" } }))
  .get("/gated", ({ req }) => stream(gated(req.queryAll("url"), req.query("done")), { contentType: "text/plain" }))
  .get("/rows", () => stream(rows(3000), { contentType: "text/csv" }));

function* rows(count: number) {
  for (let row = 0; row < count; row++) yield `${row},é\n`;
}

export const streams = routes()
  .mount("/gzip", compressed)
  .get("/gated", ({ req }) =>
    stream(gated(req.queryAll("url"), req.query("done")), {
      contentType: "text/plain",
      status: Number(req.query("status") ?? 200),
      headers: { "x-kind": "gated", "content-length": req.query("length") },
    }),
  )
  .get("/rows", ({ req }) =>
    stream(async function* () {
      yield* rows(Number(req.query("count")));
      for (const url of req.queryAll("url")) yield (await fetch(url)).text();
    }),
  )
  .get("/mixed", () => stream(["a", "", new Uint8Array([98]), "\ud83d", "\ude00", new Uint8Array(0), "c"]))
  .get("/blocks", ({ req }) => stream(blocks(Number(req.query("count")), req.query("id"))))
  .get("/web", ({ req }) =>
    stream(
      new ReadableStream({
        start: (controller) => controller.enqueue("first;"),
        cancel: () => log.info(`cancelled ${req.query("id")}`),
      }),
    ),
  )
  .get("/reused", () => reused)
  .get("/started", ({ req }) =>
    stream(function* () {
      log.info(`started ${req.query("id")}`);
      yield "started";
    }),
  )
  .get("/sleeps", ({ req }) =>
    stream(async function* () {
      try {
        yield "first;";
        await time.sleep(600_000);
        log.info(`overslept ${req.query("id")}`);
      } finally {
        log.info(`woken ${req.query("id")}`);
      }
    }),
  )
  .get("/until-timer", () =>
    stream(function* () {
      let isTime = false;
      setTimeout(() => {
        isTime = true;
      }, 20);
      while (!isTime) yield "a";
      yield "time";
    }),
  )
  .get("/throws", ({ req }) =>
    stream(async function* () {
      try {
        yield "first;";
        if (req.query("chunk")) yield 7 as never;
        throw new Error(`midway ${req.query("id")}`);
      } finally {
        log.info(`unwound ${req.query("id")}`);
      }
    }),
  )
  .post("/events", ({ req }) => sse(req.json() as ServerEvent[]))
  .get("/events", ({ req }) =>
    sse(
      async function* () {
        yield { event: "resumed", data: req.header("last-event-id") ?? "no" };
        yield* JSON.parse(req.query("events") ?? "[]");
        for (const url of req.queryAll("url")) yield { data: (await fetch(url)).text() };
      },
      { keepAlive: Number(req.query("keepAlive") ?? 15_000) },
    ),
  )
  .get("/relay", async ({ req }) => {
    const upstream = await fetch(`${req.query("url")}`, { stream: true, headers: req.headers });
    return stream(upstream.chunks(), { status: upstream.status, headers: upstream.headers });
  })
  .get("/relay-events", async ({ req }) =>
    sse(readEvents((await fetch(`${req.query("url")}`, { stream: true })).chunks())),
  )
  .post("/read", async ({ req }) => {
    const { url, options, as } = req.json() as { url: string; options?: StreamedFetchOptions; as?: string };
    const lines: string[] = [];
    try {
      const response = await fetch(url, { ...options, stream: true });
      if (as === "nothing") return ok({ status: response.status });
      if (as === "json") return ok({ json: await response.json() });
      for await (const line of readLines(response.chunks())) if (lines.push(line) && line === "stop") break;
      return ok({ lines });
    } catch (error) {
      if (error instanceof FetchError) return ok({ lines, kind: error.kind });
      throw error;
    }
  })
  .get("/later", ({ req }) => {
    const id = req.query("id");
    afterResponse(() => {
      throw new Error(`later failed ${id}`);
    });
    afterResponse(async () => {
      const answer = (await fetch(`${req.query("url")}`)).text();
      afterResponse(() => log.info(`later done ${id}`, { answer, greeting: env.get("GREETING") }));
    });
    if (req.query("throw")) throw new Error("the handler failed");
    return req.query("stream") ? stream(gated(req.queryAll("gate"), undefined)) : accepted({ id });
  })
  .get("/later/leaves", ({ req }) => {
    afterResponse(() => {
      setTimeout(() => log.info(`left over ${req.query("id")}`), 50);
      log.info(`leaving ${req.query("id")}`);
    });
    return text("left");
  })
  .get("/waits", async () => {
    await time.sleep(150);
    return text("waited");
  })
  .get("/digits", () =>
    bytes(
      Uint8Array.from("0123456789", (digit) => digit.charCodeAt(0)),
      { headers: { etag: '"v1"' } },
    ),
  );
