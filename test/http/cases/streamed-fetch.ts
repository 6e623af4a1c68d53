import { once } from "node:events";
import { brotliCompressSync, constants, createGzip, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { startDrip, textReader } from "../drip.ts";
import { jsonOf, post, problemOf } from "../helpers.ts";

/** Streamed calls, and how replies of either kind are decoded. */
export function streamedFetchCases(service: Service) {
  let drip: Awaited<ReturnType<typeof startDrip>>;
  beforeAll(async () => {
    drip = await startDrip();
  });
  afterAll(() => drip.close());

  /** Posts an order to a route, and has `reply` answer the call that it makes. */
  function calling(route, order, reply) {
    const { url, call } = drip.expect();
    call.then(reply);
    return post(service, route, { url, ...order });
  }
  const read = (order, reply) => jsonOf(calling("/stream/read", order, reply));
  const whole = (options, reply) => jsonOf(calling("/call", { options }, reply));
  const sending =
    (body, headers = {}) =>
    ({ response }) =>
      response.writeHead(200, headers).end(body);
  const GZIP = { "content-encoding": "gzip" };

  async function relay(route = "/relay") {
    const { url, call } = drip.expect();
    const pending = service.request(`/stream${route}?url=${url}`);
    return { ...(await call), pending };
  }

  it("relays the status and headers at once, and each chunk as it drips", async () => {
    const { response, pending } = await relay();
    response.writeHead(203, { "x-upstream": "yes" }).flushHeaders();
    const relayed = await pending;
    expect([relayed.status, relayed.headers.get("x-upstream")]).toEqual([203, "yes"]);
    const body = textReader(relayed.body);
    for (const piece of ["one;", "two;"]) {
      response.write(piece);
      await body.until(piece);
    }
    response.end();
    expect(await body.all()).toBe("one;two;");
  });

  it("closes the upstream call when the client hangs up, and cuts the client off when the upstream breaks", async () => {
    for (const breaks of [false, true]) {
      const { response, pending, closed } = await relay();
      response.write("one;");
      const body = textReader((await pending).body);
      await body.until("one;");
      if (breaks) response.destroy();
      await (breaks ? expect(body.all()).rejects.toThrow() : body.hangUp());
      await closed;
    }
  });

  it("reads no faster than its own client", async () => {
    const { response, pending } = await relay();
    const block = Buffer.alloc(1 << 20);
    let sent = 0;
    (async () => {
      for (; sent < 2000 && !response.destroyed; sent++) if (!response.write(block)) await once(response, "drain");
    })();
    const body = textReader((await pending).body);
    await body.until("\0");
    await (await service.request("/stream/waits")).text();
    expect(sent).toBeLessThan(50);
    await body.hangUp();
  });

  it("relays events that are cut anywhere, and gzip as it drips", async () => {
    const { response, pending } = await relay("/relay-events");
    const gzip = createGzip({ flush: constants.Z_SYNC_FLUSH });
    gzip.pipe(response.writeHead(200, GZIP));
    for (const byte of Buffer.from("\ufeff: hi\r\nevent: a\r\ndata: é\r\ndata:b\r\n\r\n")) gzip.write(Buffer.of(byte));
    const body = textReader((await pending).body);
    await body.until("data: b\n\n");
    gzip.end("id: 4\n\ndata\r\rdata: unfinished\n");
    expect(await body.all()).toBe("event: a\ndata: é\ndata: b\n\nid: 4\ndata: \n\n");
  });

  it("limits silence, size and the wait for headers", async () => {
    const stalls = ({ response }) => response.write("a\n");
    expect(await read({ options: { idleTimeout: 300 } }, stalls)).toEqual({ lines: ["a"], kind: "timeout" });
    expect(await read({ options: { timeout: 100 } }, () => {})).toEqual({ lines: [], kind: "timeout" });
    expect(await read({ options: { maxResponseSize: 3 } }, sending("a\nb\n"))).toMatchObject({ kind: "too_large" });
    expect(await read({ options: { maxResponseSize: 4 } }, sending("a\nb\n"))).toEqual({ lines: ["a", "b"] });
  });

  it("closes a call that is left early or never read", async () => {
    for (const as of ["lines", "nothing"]) {
      const { url, call } = drip.expect();
      const result = jsonOf(post(service, "/stream/read", { url, as }));
      (await call).response.write("a\nstop\nb\n");
      expect(await result).toEqual(as === "lines" ? { lines: ["a", "stop"] } : { status: 200 });
      await (await call).closed;
    }
  });

  it("follows a redirect and retries before it gives the headers", async () => {
    const last = drip.expect();
    last.call.then(sending('{"a":1}'));
    const redirects = ({ response }) => response.writeHead(302, { location: last.url }).write("never ends");
    expect(await read({ as: "json" }, redirects)).toEqual({ json: { a: 1 } });
  });

  it("decompresses gzip and deflate, within maxResponseSize", async () => {
    const text = "é".repeat(50_000);
    for (const [coding, body] of [
      ["gzip", Buffer.concat([gzipSync(text.slice(0, 9)), gzipSync(text.slice(9))])],
      ["deflate", deflateSync(text)],
      ["deflate", deflateRawSync(text)],
    ] as const)
      expect((await whole({}, sending(body, { "content-encoding": coding }))).text === text).toBe(true);
    expect(await whole({ maxResponseSize: 99_999 }, sending(gzipSync(text), GZIP))).toEqual({ kind: "too_large" });
    expect(await read({ options: { maxResponseSize: 999 } }, sending(gzipSync(text), GZIP))).toMatchObject({
      kind: "too_large",
    });
  });

  it("refuses a compressed body that is damaged, cut short or of another kind", async () => {
    const good = gzipSync("some text");
    const damaged = Buffer.from(good);
    damaged[good.length - 6] ^= 1;
    for (const body of [damaged, good.subarray(0, -3), Buffer.from("plain")]) {
      expect(await whole({}, sending(body, GZIP))).toEqual({ kind: "response" });
      expect(await read({}, sending(body, GZIP))).toMatchObject({ kind: "response" });
    }
    expect(await whole({}, sending(brotliCompressSync("a"), { "content-encoding": "br" }))).toEqual({
      kind: "response",
    });
  });

  it("offers only the codings that it can read, unless it is told not to decompress", async () => {
    const offered = ({ request, response }) => response.end(request.headers["accept-encoding"]);
    const headers = { "accept-encoding": "gzip, deflate;q=0.5, br, zstd" };
    expect((await whole({ headers }, offered)).text).toBe("gzip, deflate;q=0.5");
    expect((await whole({ headers: { "accept-encoding": "br, *" } }, offered)).text).toBe("identity");
    expect((await whole({ headers, decompress: false }, offered)).text).toBe(headers["accept-encoding"]);
  });

  it("gives a whole number that would lose digits as a string", async () => {
    const body =
      '{"id":1234567890123456789,"n":[-9007199254740993,9007199254740991,0.12345678901234567],"s":"\\" 12345678901234567890"}';
    expect(await jsonOf(calling("/call/uncaught", {}, sending(body)))).toEqual({
      id: "1234567890123456789",
      n: ["-9007199254740993", 9007199254740991, 0.12345678901234566],
      s: '" 12345678901234567890',
    });
    await problemOf(calling("/call/uncaught", {}, sending("{ 1234567890123456789: 1}")), 502);
  });

  it("reads ASCII under any label that agrees with ASCII", async () => {
    const labelled = (charset, body) => whole({}, sending(body, { "content-type": `text/plain; charset=${charset}` }));
    for (const charset of ["Shift_JIS", "GBK", "koi8-r"]) expect((await labelled(charset, "a b\n")).text).toBe("a b\n");
    expect(await labelled("Shift_JIS", Buffer.of(0x82, 0xa0))).toEqual({ kind: "response" });
    expect(await labelled("ISO-2022-JP", '\x1b$B$"\x1b(B')).toEqual({ kind: "response" });
    expect(await labelled("UTF-7", "+AOk-")).toEqual({ kind: "response" });
  });
}
