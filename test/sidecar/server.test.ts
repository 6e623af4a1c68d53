import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { ConfigError, type Reply, type Service, ServiceError, startMikcar } from "mik-sdk/mikcar";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { waitFor } from "../support/process.ts";
import { type StartedSidecar, startSidecar, TOKEN } from "./support.ts";

const events: string[] = [];
let backendIsUp = true;

const notes: Service = {
  name: "notes",
  routes: [
    {
      method: "GET",
      path: "/one/{id}",
      handle: (request) => ({ json: { id: request.param("id"), q: request.query.get("q") } }),
    },
    { method: "GET", path: "/one/latest", handle: () => ({ body: "literal" }) },
    { method: "GET", path: "/tree/{*path}", handle: (request) => ({ body: request.param("path") }) },
    { method: "POST", path: "/json", handle: async (request) => ({ status: 201, json: await request.json() }) },
    {
      method: "PUT",
      path: "/upload",
      bodyLimit: 100_000,
      async handle(request) {
        let size = 0;
        try {
          for await (const chunk of request.stream()) size += chunk.length;
        } catch (error) {
          events.push(`upload failed: ${(error as Error).message}`);
          throw error;
        }
        return { json: { size } };
      },
    },
    {
      method: "GET",
      path: "/broken-stream",
      handle: () => ({
        body: Readable.from(
          (async function* () {
            yield "half";
            throw new Error("disk gone");
          })(),
        ),
      }),
    },
    {
      method: "GET",
      path: "/poll",
      consumes: true,
      async handle({ signal }) {
        await once(signal, "abort");
        return { body: "late", settled: (sent) => events.push(`settled ${sent}`) };
      },
    },
    {
      method: "GET",
      path: "/large",
      handle: () => ({ body: Buffer.alloc(64_000_000), settled: (sent) => events.push(`large ${sent}`) }),
    },
    {
      method: "GET",
      path: "/teapot",
      handle: () => Promise.reject(new ServiceError(418, "TEAPOT", "Short and stout", { details: { spout: 1 } })),
    },
    { method: "GET", path: "/crash", handle: () => Promise.reject(new Error(`private detail ${TOKEN}`)) },
    { method: "GET", path: "/bad-header", handle: () => ({ headers: { name: "a\r\nb: c" }, body: "x" }) },
  ],
  ready: async () => backendIsUp || Promise.reject(new Error("down")),
};

/** `fetch` will not send a Host or Sec-Fetch header of our choosing. */
async function statusWith(url: string, headers: Record<string, string>, method = "GET") {
  const [response] = await once(httpRequest(url, { headers, method, agent: false }).end(), "response");
  response.resume();
  return response.statusCode;
}

describe("a sidecar with a token", () => {
  let sidecar: StartedSidecar;
  const rawSocket = (head: string) => {
    const socket = connect(Number(new URL(sidecar.url).port), "127.0.0.1");
    socket.write(`${head}\r\nHost: localhost\r\nAuthorization: Bearer ${TOKEN}\r\n\r\n`);
    return socket;
  };
  beforeAll(async () => {
    sidecar = await startSidecar({
      services: [notes],
      env: { MIKCAR_BODY_LIMIT: "1KB", MIKCAR_LOG: "debug" },
    });
  });
  afterAll(() => sidecar.close());

  test.each([
    undefined,
    "",
    "Bearer",
    "Bearer wrong",
    `Bearer ${TOKEN}x`,
    `Bearer ${TOKEN.slice(0, -1)}x`,
    `Basic ${TOKEN}`,
    TOKEN,
  ])("refuses Authorization: %j, on unknown routes too", async (authorization) => {
    for (const path of ["/notes/one/1", "/nowhere", "/health/", "/ready/../notes/one/1"]) {
      const response = await fetch(sidecar.url + path, {
        headers: authorization === undefined ? {} : { authorization },
      });
      expect([response.status, await response.json()]).toMatchObject([401, { code: "UNAUTHORIZED" }]);
    }
  });

  test("/health and /ready need no token, and only /ready follows the backends", async () => {
    const probe = async (path: string) => {
      const response = await fetch(sidecar.url + path);
      return [response.status, await response.json()];
    };
    expect(await probe("/ready")).toEqual([200, { status: "ready", services: { notes: "ready" } }]);
    backendIsUp = false;
    expect(await probe("/ready")).toEqual([503, { status: "unavailable", services: { notes: "unavailable" } }]);
    expect(await probe("/health")).toEqual([200, { status: "healthy" }]);
    backendIsUp = true;
  });

  test("routes match before decoding, and decode once", async () => {
    expect((await sidecar.call("/notes/one/a%2Fb%2525?q=x+y")).body).toEqual({ id: "a/b%25", q: "x y" });
    expect((await sidecar.call("/notes/one/latest")).body).toBe("literal");
    expect((await sidecar.call("/notes/one/%6catest")).body.id).toBe("latest");
    expect((await sidecar.call("/notes/tree/a/%C3%A9")).body).toBe("a/é");
    expect((await sidecar.call("/notes/one/%FF")).status).toBe(400);
    expect((await sidecar.call("/notes/tree/")).body).toMatchObject({ status: 404, code: "NO_ROUTE" });
  });

  test("HEAD follows GET, unless the route consumes", async () => {
    expect((await sidecar.call("/notes/one/latest", { method: "HEAD" })).headers.get("content-length")).toBe("7");
    const { status, headers } = await sidecar.call("/notes/poll", { method: "HEAD" });
    expect([status, headers.get("allow")]).toEqual([405, "GET"]);
  });

  test.each([
    ["application/json; charset=utf-8", '\ufeff{"a":1}', 201],
    ["text/plain", "{}", 415],
    ["application/json", "{", 400],
    ["application/json", Buffer.from([0x22, 0xff, 0x22]), 400],
    ["application/json", `"${"x".repeat(1022)}"`, 201],
    ["application/json", `"${"x".repeat(1023)}"`, 413],
  ])("a JSON route answers case %# with its status", async (type, body, status) => {
    expect(
      (await sidecar.call("/notes/json", { method: "POST", body, headers: { "content-type": type } })).status,
    ).toBe(status);
  });

  test("a body with no declared length stops at its route's limit", async () => {
    const send = (method: string, path: string, chunks: number) =>
      sidecar.call(path, {
        method,
        body: Readable.from(Array(chunks).fill(Buffer.alloc(10_000))),
        duplex: "half",
        headers: { "content-type": "application/json" },
      });
    expect((await send("PUT", "/notes/upload", 10)).body).toEqual({ size: 100_000 });
    expect((await send("PUT", "/notes/upload", 300)).body.code).toBe("PAYLOAD_TOO_LARGE");
    expect((await send("POST", "/notes/json", 300)).body.code).toBe("PAYLOAD_TOO_LARGE");
  });

  test("a client that asks first is refused before it sends too much", async () => {
    const firstLine = async (length: number) => {
      const socket = rawSocket(`PUT /notes/upload HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: ${length}`);
      const [chunk] = await once(socket, "data");
      socket.destroy();
      return String(chunk).split("\r\n")[0];
    };
    expect([await firstLine(10), await firstLine(1e9)]).toEqual([
      "HTTP/1.1 100 Continue",
      "HTTP/1.1 413 Payload Too Large",
    ]);
  });

  test("an upload that is cut short never looks complete", async () => {
    await sleep(20);
    events.length = 0;
    rawSocket("PUT /notes/upload HTTP/1.1\r\nContent-Length: 100").end("half").resume();
    await waitFor("the route to fail", () => events.length > 0);
    expect(events).toEqual(["upload failed: The request body was cut short"]);
  });

  test("a download that fails half-way never looks complete", async () => {
    await expect(sidecar.call("/notes/broken-stream")).rejects.toThrow();
    await waitFor("the log line", () => sidecar.output().includes("disk gone"));
  });

  test("a route hears that its client has gone, or that time is up", async () => {
    events.length = 0;
    rawSocket("GET /notes/poll HTTP/1.1").end().resume();
    const hasty = await startSidecar({ services: [notes], env: { MIKCAR_REQUEST_TIMEOUT: "50ms" } });
    expect((await hasty.call("/notes/poll").finally(hasty.close)).body).toMatchObject({ status: 408, code: "TIMEOUT" });
    await waitFor("both replies to settle", () => events.length === 2);
    expect(events).toEqual(["settled false", "settled false"]);
  });

  test("a reply that a reset cuts off does not count as sent", async () => {
    const socket = rawSocket("GET /notes/large HTTP/1.1");
    await once(socket, "readable");
    socket.resetAndDestroy();
    expect(await waitFor("the reply to settle", () => events.find((event) => event.startsWith("large")))).toBe(
      "large false",
    );
  });

  test("errors have one shape, and an unexpected one tells the log alone", async () => {
    expect((await sidecar.call("/notes/teapot")).body).toEqual({
      error: "Short and stout",
      code: "TEAPOT",
      status: 418,
      spout: 1,
    });
    for (const path of ["/notes/crash", "/notes/bad-header"]) {
      expect((await sidecar.call(path)).body).toEqual({
        error: "Internal server error",
        code: "INTERNAL_ERROR",
        status: 500,
      });
    }
    expect(sidecar.output()).toContain("private detail ***");
    expect(sidecar.output()).not.toContain(TOKEN);
  });

  test("the log names a route by its template, never by the key in its path", async () => {
    await sidecar.call("/notes/one/session-4f1c", { headers: { "x-trace-id": "find-me" } });
    const line = await waitFor("the log line", () =>
      sidecar
        .output()
        .split("\n")
        .find((each) => each.includes("find-me")),
    );
    expect(JSON.parse(line)).toMatchObject({ route: "/notes/one/{id}", status: 200, trace_id: "find-me" });
    expect(sidecar.output()).not.toContain("session-4f1c");
  });

  test("x-trace-id is echoed, taken from traceparent, or made up", async () => {
    const idFor = async (headers: Record<string, string>) =>
      (await sidecar.call("/nowhere", { headers })).headers.get("x-trace-id");
    const trace = "4bf92f3577b34da6a3ce929d0e0e4736";
    expect(await idFor({ "x-trace-id": "mine" })).toBe("mine");
    expect(await idFor({ traceparent: `00-${trace}-00f067aa0ba902b7-01` })).toBe(trace);
    expect(await idFor({ traceparent: `00-${"0".repeat(32)}-00f067aa0ba902b7-01` })).toMatch(
      /^[0-9a-f]{8}-[0-9a-f]{4}-4/,
    );
  });

  test("pipelined requests are answered in order", async () => {
    const socket = rawSocket(
      `GET /health HTTP/1.1\r\nHost: localhost\r\n\r\nGET /notes/tree/second HTTP/1.1\r\nConnection: close`,
    );
    expect(await text(socket)).toMatch(/healthy.*second$/s);
  });
});

describe("a sidecar with no token", () => {
  let sidecar: StartedSidecar;
  const allowed = "https://app.example";
  beforeAll(async () => {
    sidecar = await startSidecar({
      services: [notes],
      token: undefined,
      allowedOrigins: [allowed],
      env: { MIKCAR_ALLOWED_HOSTS: "mikcar.example" },
    });
  });
  afterAll(() => sidecar.close());

  test.each([
    [{}, 200],
    [{ host: "localhost:3001" }, 200],
    [{ host: "[::1]:3001" }, 200],
    [{ host: "mikcar:3001" }, 200],
    [{ host: "MIKCAR.example:3001" }, 200],
    [{ "sec-fetch-site": "none", "user-agent": "Mozilla/5.0 AppleWebKit/537.36" }, 200],
    [{ origin: allowed }, 200],
    [{ origin: "https://page.example" }, 403],
    [{ origin: "null" }, 403],
    [{ referer: "https://page.example/" }, 403],
    [{ "sec-fetch-site": "cross-site" }, 403],
    [{ "sec-fetch-site": "same-site" }, 403],
    [{ "user-agent": "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0" }, 403],
    [{ host: "rebound.example:3001" }, 403],
    [{ host: "127.0.0.1.rebound.example" }, 403],
  ])("answers %j with %i", async (headers, status) => {
    expect(await statusWith(`${sidecar.url}/notes/one/1`, headers)).toBe(status);
  });

  test("lets Node's fetch in, and passes a preflight only for an allowed origin", async () => {
    const url = `${sidecar.url}/notes/json`;
    expect((await fetch(`${sidecar.url}/notes/one/1`)).status).toBe(200);
    expect(await statusWith(url, { origin: "https://page.example" }, "OPTIONS")).toBe(403);
    const { status, headers } = await fetch(url, { method: "OPTIONS", headers: { origin: allowed } });
    expect([status, headers.get("access-control-allow-origin")]).toEqual([204, allowed]);
  });
});

describe("the library", () => {
  test("mounts a built-in service at the root, beside one made from the context", async () => {
    const sidecar = await startSidecar({
      services: [
        "sql",
        ({ settings }) => ({
          name: "limit",
          prefix: "/v1/limit",
          routes: [{ method: "GET", path: "/", handle: () => ({ json: settings.bytes("LIMIT", 1) }) }],
        }),
      ],
      urls: { sql: "sqlite::memory:" },
      prefixes: { sql: "" },
      env: { LIMIT: "1.5 MiB" },
    });
    expect((await sidecar.call("/query", { json: { sql: "SELECT 1 AS n" } })).body.rows).toEqual([{ n: 1 }]);
    expect((await sidecar.call("/v1/limit")).body).toBe(1_572_864);
    await sidecar.close();
  });

  test("closing lets requests finish, ends long polls, and only then closes the services", async () => {
    const order: string[] = [];
    const begin = (reply: Promise<Reply>) => {
      order.push("begun");
      return reply;
    };
    const sidecar = await startSidecar({
      services: [
        ({ stopping }) => ({
          name: "work",
          routes: [
            {
              method: "GET",
              path: "/slow",
              handle: () => begin(sleep(200, { body: "done", settled: () => order.push("sent") })),
            },
            {
              method: "GET",
              path: "/poll",
              handle: () => begin(once(stopping, "abort").then(() => ({ body: "empty" }))),
            },
          ],
          close: async () => order.push("closed"),
        }),
      ],
    });
    const running = [sidecar.call("/work/slow"), sidecar.call("/work/poll")];
    await waitFor("both to begin", () => order.length === 2);
    await sidecar.close();
    expect((await Promise.all(running)).map(({ body }) => body)).toEqual(["done", "empty"]);
    expect(order).toEqual(["begun", "begun", "sent", "closed"]);
    await expect(sidecar.call("/health")).rejects.toThrow();
  });

  test("closing cuts off a request that outlasts the drain timeout", async () => {
    let begun = false;
    const handle = async ({ signal }) => {
      begun = true;
      await once(signal, "abort");
      return {};
    };
    const sidecar = await startSidecar({
      services: [{ name: "stuck", routes: [{ method: "GET", path: "/", handle }] }],
      env: { MIKCAR_DRAIN_TIMEOUT: "50ms" },
    });
    const cut = expect(sidecar.call("/stuck")).rejects.toThrow();
    await waitFor("the request", () => begun);
    await sidecar.close();
    await cut;
    expect(sidecar.output()).toContain("MIKCAR_DRAIN_TIMEOUT");
  });

  test("a failed start closes the services that had opened", async () => {
    let closed = 0;
    const service = { ...notes, close: async () => closed++ };
    const starting = startMikcar({ port: 0, env: {}, services: [service, { ...service }] });
    await expect(starting).rejects.toThrow(ConfigError);
    await expect(starting).rejects.toThrow("Two routes answer");
    expect(closed).toBe(2);
  });
});
