import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, createGunzip, gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { startDrip, textReader } from "../drip.ts";

const onDisk = (path) => readFileSync(new URL(`../app/public/${path}`, import.meta.url));
const SCRIPT = "assets/main-BXk3a9_Z.js";
const PAGE = { accept: "text/html,*/*;q=0.8" };

/** Ranges, compression and static files. */
export function contentCases(service: Service) {
  /** Without `fetch`, which would decompress the body and tidy the path. */
  async function open(path, headers = {}, method = "GET") {
    if (!service.url) {
      const response = await service.request(path, { headers, method });
      const stream = response.body ? Readable.fromWeb(response.body as never) : Readable.from([]);
      return { status: response.status, headers: Object.fromEntries(response.headers), stream };
    }
    const { hostname, port } = new URL(service.url);
    const [stream] = await once(httpRequest({ hostname, port, path, headers, method, agent: false }).end(), "response");
    return { status: stream.statusCode, headers: stream.headers, stream };
  }
  async function get(path, headers = {}, method = "GET") {
    const { stream, ...head } = await open(path, headers, method);
    return { ...head, body: await buffer(stream) };
  }
  const gzip = { "accept-encoding": "gzip" };

  it.each([
    ["bytes=2-4", {}, 206, "bytes 2-4/10", "234"],
    ["bytes=7-", {}, 206, "bytes 7-9/10", "789"],
    ["bytes=-2", { "if-range": '"v1"' }, 206, "bytes 8-9/10", "89"],
    ["bytes=8-99999999999999999999", {}, 206, "bytes 8-9/10", "89"],
    ["bytes=-99", {}, 206, "bytes 0-9/10", "0123456789"],
    ["bytes=10-", {}, 416, "bytes */10", expect.stringContaining("has 10 bytes")],
    ["bytes=-0", {}, 416, "bytes */10", expect.any(String)],
    ["bytes=4-2", {}, 200, undefined, "0123456789"],
    ["bytes=0-1,4-5", {}, 200, undefined, "0123456789"],
    ["bytes=0-1", { "if-range": '"v0"' }, 200, undefined, "0123456789"],
  ])("answers the range %s with %j", async (range, more, ...expected) => {
    const { status, headers, body } = await get("/stream/digits", { range, ...more });
    expect([status, headers["content-range"], `${body}`]).toEqual(expected);
  });

  it("compresses a whole body above the threshold, for a client that accepts gzip", async () => {
    const { headers, body } = await get("/stream/gzip/text?count=512", gzip);
    expect(headers).toMatchObject({ "content-encoding": "gzip", vary: "Accept-Encoding" });
    expect([`${gunzipSync(body)}`, headers["content-length"]]).toEqual(["é".repeat(512), `${body.length}`]);
    expect(headers.etag).toMatch(/^W\/"/);
    expect((await get("/stream/gzip/text?count=512", { ...gzip, "if-none-match": headers.etag })).status).toBe(304);
    for (const offer of [{}, { "accept-encoding": "gzip;q=0, *" }, { "accept-encoding": "br" }]) {
      const plain = await get("/stream/gzip/text?count=512", offer);
      expect([plain.body.length, plain.headers.vary]).toEqual([1024, "Accept-Encoding"]);
    }
  });

  it("leaves small bodies, images, parts and no-transform alone", async () => {
    for (const [path, more, length] of [
      ["/text?count=511", {}, 1022],
      ["/bytes?type=image/png", {}, 5000],
      ["/bytes?type=text/plain", { range: "bytes=0-1999" }, 2000],
      ["/fixed", {}, 5000],
    ] as const) {
      const { headers, body } = await get(`/stream/gzip${path}`, { ...gzip, ...more });
      expect([headers["content-encoding"], body.length]).toEqual([undefined, length]);
    }
  });

  it("compresses a stream without holding a chunk back, and etag passes it on", async () => {
    const drip = await startDrip();
    const gate = drip.expect();
    const { headers, stream } = await open(`/stream/gzip/gated?url=${gate.url}`, gzip);
    expect([headers["content-encoding"], headers.etag]).toEqual(["gzip", undefined]);
    const body = textReader(Readable.toWeb(stream.pipe(createGunzip())) as never);
    await body.until("first;");
    (await gate.call).response.end("second");
    expect(await body.all()).toBe("first;second");
    drip.close();
    const rows = Array.from({ length: 3000 }, (_, row) => `${row},é\n`).join("");
    expect(`${gunzipSync((await get("/stream/gzip/rows", gzip)).body)}`).toBe(rows);
  });

  it("serves static files with their types, tags and cache headers", async () => {
    const script = await get(`/site/${SCRIPT}`);
    expect(script.body).toEqual(onDisk(SCRIPT));
    expect(script.headers).toMatchObject({
      "content-type": "text/javascript; charset=utf-8",
      "cache-control": "public, max-age=31536000, immutable",
      etag: expect.stringMatching(/^"[\w-]+"$/),
    });
    expect((await get(`/site/${SCRIPT}`, { "if-none-match": script.headers.etag })).status).toBe(304);
    expect(await get("/site/")).toMatchObject({ body: onDisk("index.html"), headers: { "cache-control": "no-cache" } });
    expect((await get("/site/guide/")).body).toEqual(onDisk("guide/index.html"));
    expect(await get("/site/guide?a=1")).toMatchObject({ status: 301, headers: { location: "./guide/?a=1" } });
    expect((await get("/site/two%20words.txt")).body).toEqual(onDisk("two words.txt"));
    expect(await get("/site/empty.txt")).toMatchObject({ status: 200, headers: { "content-length": "0" } });
    expect((await get(`/site/${SCRIPT}`, {}, "HEAD")).headers["content-length"]).toBe(`${script.body.length}`);
    expect((await get(`/site/${SCRIPT}`, { ...gzip, range: "bytes=3-6" })).body).toEqual(onDisk(SCRIPT).subarray(3, 7));
  });

  it("sends the Brotli or gzip form that the client prefers, each under its own tag", async () => {
    const brotli = await get(`/site/${SCRIPT}`, { "accept-encoding": "gzip, br" });
    const gzipped = await get(`/site/${SCRIPT}`, { "accept-encoding": "gzip, br;q=0.5" });
    expect([brotliDecompressSync(brotli.body), gunzipSync(gzipped.body)]).toEqual([onDisk(SCRIPT), onDisk(SCRIPT)]);
    expect(brotli.headers).toMatchObject({ "content-encoding": "br", vary: "Accept-Encoding" });
    expect(brotli.headers.etag).not.toBe(gzipped.headers.etag);
  });

  it("gives a browser the fallback page, and leaves the API's 404 and 405 as they are", async () => {
    expect((await get("/site/users/john.doe", PAGE)).body).toEqual(onDisk("index.html"));
    for (const [path, headers, method, status] of [
      ["/site/users/7", { accept: "*/*" }, "GET", 404],
      ["/site/api/nothing", PAGE, "GET", 404],
      ["/site/assets/gone.js", PAGE, "GET", 404],
      ["/site/users/7", PAGE, "POST", 404],
      ["/site/api/orders", PAGE, "GET", 405],
    ] as const) {
      const response = await get(path, headers, method);
      expect([path, response.status, response.headers["content-type"]]).toEqual([
        path,
        status,
        "application/problem+json",
      ]);
    }
  });

  it("never serves a dot file or anything outside the folder", async () => {
    for (const path of [".secret", "%2Esecret", "../app.ts", "..%2Fapp.ts", "assets/..%5C..%5Capp.ts", "a%00", "%zz"])
      expect([path, (await get(`/site/${path}`, PAGE)).status]).toEqual([path, 404]);
  });
}
