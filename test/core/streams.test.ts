// The parts of streaming that need no component. The HTTP suite has the rest.
import { setImmediate } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterResponse, ensure, ok, readEvents, readLines, routes, sse, stream, text, time, z } from "mik-sdk";
import { compress } from "mik-sdk/middleware";
import { storage } from "mik-sdk/sidecar";
import { testClient, testSidecar } from "mik-sdk/testing";
import { expect, it } from "vitest";
import { Inflater } from "../../sdk/fetch/inflate.ts";
import { seeded } from "../support/random.ts";

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

async function* cutAnywhere(bytes, random) {
  for (let at = 0; at < bytes.length; ) {
    const length = random.int(0, 9);
    yield bytes.subarray(at, at + length);
    at += length;
  }
}

it("reads back any events that it wrote, however the bytes are cut", async () => {
  const random = seeded(15);
  const pieces = ["\n", "\r", "\r\n", "data:", "event: x", " ", ":", "é", "😀", "\u2028", "a"];
  for (let round = 0; round < 200; round++) {
    const events = Array.from({ length: random.int(0, 40) }, (_, id) => ({
      id: `${id}`,
      data: Array.from({ length: random.int(0, 6) }, () => random.pick(pieces)).join(""),
    }));
    const { request } = testClient(
      routes()
        .use(compress())
        .get("/", () => sse(events)),
    );
    const response = await request("/", { headers: { "accept-encoding": "gzip" } });
    const sent = gunzipSync(await response.arrayBuffer());
    const wire = Buffer.from(`${sent}`.replaceAll("\n", random.pick(["\n", "\r", "\r\n"])));
    expect(await collect(readEvents(cutAnywhere(wire, random)))).toEqual(
      events.map(({ id, data }) => ({ id, data: data.replace(/\r\n?/g, "\n") })),
    );
  }
});

it("inflates gzip that is cut anywhere, in pieces of a bounded size", async () => {
  const original = Buffer.from("ab".repeat(200_000));
  const inflater = new Inflater();
  const pieces = [];
  for await (const chunk of cutAnywhere(
    Buffer.concat([gzipSync(original), gzipSync("c"), Buffer.alloc(3)]),
    seeded(1),
  )) {
    inflater.push(chunk);
    for (let piece = inflater.pull(); piece; piece = inflater.pull()) pieces.push(piece);
  }
  inflater.end();
  expect(`${Buffer.concat(pieces)}` === `${original}c`).toBe(true);
});

it("refuses a line without end, and bytes that are not UTF-8", async () => {
  async function* endless() {
    for (;;) yield new Uint8Array(1 << 20).fill(97);
  }
  await expect(collect(readLines(endless()))).rejects.toMatchObject({ kind: "too_large" });
  await expect(collect(readLines([Uint8Array.of(0xff, 10)] as never))).rejects.toMatchObject({ kind: "response" });
});

it("cancels a ReadableStream that is hung up on, replaced or asked for with HEAD", async () => {
  const cancelled = [];
  const app = routes()
    .use(async ({ req }, next) => {
      const response = await next();
      return req.path === "/replaced" ? text("other") : response;
    })
    .get("/{name}", ({ path }) =>
      stream(new ReadableStream({ start: (to) => to.enqueue("a"), cancel: () => void cancelled.push(path.name) })),
    );
  const client = testClient(app);
  const abort = new AbortController();
  const reader = (await client.request("/aborted", { signal: abort.signal })).body.getReader();
  await reader.read();
  abort.abort();
  await expect(reader.read()).rejects.toMatchObject({ name: "AbortError" });
  await client.request("/replaced");
  await client.request("/head", { method: "HEAD" });
  await (await client.request("/unread")).body.cancel();
  await client.settled();
  expect(cancelled).toEqual(["aborted", "replaced", "head", "unread"]);
});

it("logs a source's failure once, and a failure of its clean-up too", async () => {
  const lines = [];
  async function* badCleanUp() {
    try {
      yield "a";
      await time.sleep(600_000);
    } finally {
      await Promise.reject(new Error("in finally"));
    }
  }
  const app = routes()
    .get("/errored", () => stream(new ReadableStream({ pull: (to) => to.error(new Error("broken")) })))
    .get("/clean-up", () => stream(badCleanUp()));
  const client = testClient(app, { onLog: (line) => lines.push(JSON.parse(line).msg) });
  await expect((await client.request("/errored")).text()).rejects.toThrow();
  const reader = (await client.request("/clean-up")).body.getReader();
  await reader.read();
  reader.read();
  await setImmediate();
  await reader.cancel();
  await client.settled();
  expect(lines).toEqual(["A streamed response was cut off: broken", "A stream's clean-up failed: in finally"]);
});

it("lets a test wait for later work, which runs in order after the response", async () => {
  const steps = [];
  const client = testClient(
    routes().get("/", () => {
      afterResponse(async () => steps.push(await time.sleep(20).then(() => "first")));
      afterResponse(() => steps.push("second"));
      return ok({});
    }),
  );
  await client.request("/");
  steps.push("answered");
  await client.settled();
  expect(steps).toEqual(["answered", "first", "second"]);
});

it("names what is wrong with a source, a piece of work or a setting", () => {
  for (const source of ["text", new Uint8Array(1), Promise.resolve([]), null])
    expect(() => stream(source as never)).toThrow("source must be an iterable");
  expect(() => afterResponse(Promise.resolve() as never)).toThrow("takes a function");
  expect(() => afterResponse(() => {})).toThrow("only during a request");
  expect(() => sse([], { keepAlive: 0 })).toThrow("keepAlive");
  expect(() => compress({ level: 10 })).toThrow("level");
  expect(() => stream([]).bytes()).toThrow("isStream");
});

it("sends only the fields of an event that the route declares", async () => {
  const row = { id: 1, secret: "x" };
  const app = routes().get("/", { events: z.object({ id: z.int() }) }, () => sse([{ data: row }]));
  expect(await (await testClient(app).request("/")).text()).toBe('data: {"id":1}\n\n');
});

it("streams a stored object out", async () => {
  const sidecar = await testSidecar();
  const content = Buffer.alloc(3_000_000, "stored");
  await sidecar.request("/storage/object/big", { method: "PUT", body: content });
  const app = routes().get("/{name}", async ({ path, req }) => {
    const maxSize = req.query("max") ? Number(req.query("max")) : undefined;
    const file = ensure(await storage.get(path.name, { stream: true, maxSize }), 404);
    if (maxSize) return ok(await collect(file.chunks()).catch(({ code }) => code));
    return stream(file.chunks(), { headers: { "content-length": `${file.size}` } });
  });
  const { request } = testClient(app, { env: sidecar.env });
  expect(Buffer.from(await (await request("/big")).arrayBuffer()).equals(content)).toBe(true);
  expect((await request("/none")).status).toBe(404);
  expect(await (await request("/big?max=1000")).json()).toBe("RESULT_TOO_LARGE");
  await sidecar.close();
});
