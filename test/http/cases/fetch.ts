import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, expect, it } from "vitest";
import { freePort } from "../../support/process.ts";
import type { Service, TargetName } from "../../support/targets.ts";
import { jsonOf, logged, post, problemOf } from "../helpers.ts";
import { startUpstream } from "../upstream.ts";

export function fetchCases(service: Service, target: TargetName) {
  let upstream: Awaited<ReturnType<typeof startUpstream>>;
  let other: typeof upstream;
  beforeAll(async () => {
    [upstream, other] = await Promise.all([startUpstream(), startUpstream()]);
  });
  afterAll(() => {
    upstream.close();
    other.close();
  });
  const absolute = (url) => (url.startsWith("/") ? upstream.url + url : url);
  const call = (url, options = {}, more = {}) =>
    jsonOf(post(service, "/call", { url: absolute(url), options, ...more }));
  const seenBy = async (url, options = {}) => JSON.parse((await call(url, options)).text);

  it("calls out with every method, headers, a query and JSON", async () => {
    for (const method of ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "PURGE"])
      expect(await seenBy("/", { method })).toMatchObject({ method });
    expect(await call("/", { method: "HEAD" })).toMatchObject({ status: 200, text: "" });
    expect(
      await seenBy("/é x?a=1#h", { json: { a: "é" }, query: { b: ["&", 2] }, headers: { "X-A": "1", Host: "evil" } }),
    ).toMatchObject({
      method: "POST",
      url: "/%C3%A9%20x?a=1&b=%26&b=2",
      headers: {
        "content-type": "application/json",
        "content-length": "10",
        "x-a": "1",
        host: `127.0.0.1:${upstream.port}`,
      },
      body: '{"a":"é"}',
    });
    expect(await call("/?status=404")).toMatchObject({ status: 404, cookies: ["a=1", "b=2"] });
  });

  it.each([0, 4097, 5000, 3_000_000])("relays %i bytes with all incoming headers and a chunked reply", async (size) => {
    const body = randomBytes(size);
    const response = await service.request(`/call/relay?to=${upstream.url}/echo`, {
      method: "POST",
      body,
      headers: { "x-custom": "kept" },
    });
    expect([response.status, response.headers.get("x-seen")]).toEqual([200, "kept"]);
    expect(Buffer.from(await response.arrayBuffer()).equals(body)).toBe(true);
  });

  it("makes calls in parallel", async () => {
    expect(await jsonOf(post(service, "/call/parallel", Array(3).fill(`${upstream.url}/meet?id=1`)))).toEqual([
      "met",
      "met",
      "met",
    ]);
  });

  it("passes on a well-formed traceparent", async () => {
    const seen = async (traceparent) => {
      const body = Buffer.from(JSON.stringify({ url: upstream.url }));
      return (await jsonOf(service.request("/call/uncaught", { method: "POST", body, headers: { traceparent } })))
        .headers.traceparent;
    };
    const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    expect([await seen(traceparent), await seen("junk")]).toEqual([traceparent, undefined]);
  });

  it("gives each failure its kind", async () => {
    expect(await call("/silent", { timeout: 200 })).toEqual({ kind: "timeout" });
    expect(await call("/stall", { timeout: 200 })).toEqual({ kind: "timeout" });
    expect(await call("/silent", {}, { abortAfter: 100 })).toEqual({ kind: "timeout" });
    expect(await call("/cut")).toEqual({ kind: "connection" });
    expect(await call(`http://127.0.0.1:${await freePort()}/`)).toEqual({ kind: "connection" });
    expect(await call(`https://127.0.0.1:${upstream.port}/`)).toEqual({ kind: "tls" });
    expect(await call("ftp://127.0.0.1/")).toEqual({ kind: "invalid_url" });
    expect(await call("/", { headers: { a: "1\r\nb: 2" } })).toEqual({ kind: "invalid_request" });
    expect(await call("/", { headers: { a: "1".repeat(300_000) } })).toEqual({ kind: "invalid_request" });
    expect(await call("/big?size=1001", { maxResponseSize: 1000 })).toEqual({ kind: "too_large" });
    expect(await call("/big?size=1000", { maxResponseSize: 1000 })).toMatchObject({ status: 200 });
    expect(await call("/redirect")).toEqual({ kind: "response" });
  });

  it("does not hang on a server that answers before it has read the body", async () => {
    const result = await call("/refuse-early", { body: "a".repeat(3_000_000) });
    expect([413, "connection"]).toContain(result.status ?? result.kind);
  });

  it("turns an uncaught failure into a 502 or 504 that names no address", async () => {
    const uncaught = (path, options = {}) => post(service, "/call/uncaught", { url: upstream.url + path, options });
    expect(JSON.stringify(await problemOf(uncaught("/silent?token=hush", { timeout: 51 }), 504))).not.toContain(
      "127.0.0.1",
    );
    expect(await logged(service, "51 ms")).toMatchObject({
      msg: `GET ${upstream.url} took over 51 ms`,
      stack: expect.stringMatching(/app\/outbound\.ts:\d+/),
    });
    await problemOf(uncaught("/big?size=3"), 502);
  });

  it("retries only when asked, and only idempotent calls", async () => {
    expect(await call("/flaky?1")).toEqual({ kind: "connection" });
    expect(await call("/flaky?2", { retries: 1, retryDelay: 1 })).toMatchObject({ status: 503 });
    expect(await call("/flaky?3", { retries: 5, retryDelay: 1 })).toMatchObject({ status: 200, text: "3" });
    expect(await call("/flaky?4", { retries: 5, retryDelay: 1, method: "POST" })).toEqual({ kind: "connection" });
    expect(upstream.hits("/flaky?4")).toBe(1);
  });

  it("follows redirects, and keeps credentials from other origins", async () => {
    const options = { body: "x", headers: { authorization: "secret", "x-api-key": "secret" } };
    expect(await seenBy("/redirect?status=307&to=a/../b", options)).toMatchObject({
      method: "POST",
      url: "/b",
      body: "x",
      headers: options.headers,
    });
    const elsewhere = await seenBy(`/redirect?status=303&to=${other.url}/c`, options);
    expect(elsewhere).toMatchObject({ method: "GET", url: "/c", body: "" });
    expect(JSON.stringify(elsewhere)).not.toContain("secret");
    expect(await call("/redirect?to=/b", { redirect: "manual" })).toMatchObject({ status: 302 });
  });

  it("checks the host before each hop", async () => {
    for (const host of ["127.0.0.1", "2130706433", "0x7f.1", "localhost"]) {
      expect(await call(`http://${host}:${other.port}/guarded`, { denyPrivateIps: true })).toEqual({ kind: "blocked" });
    }
    const allowHosts = [`127.0.0.1:${upstream.port}`];
    expect(await call("/", { allowHosts })).toMatchObject({ status: 200 });
    expect(await call(`/redirect?to=${other.url}/guarded`, { allowHosts })).toEqual({ kind: "blocked" });
    expect(other.hits("/guarded")).toBe(0);
  });

  // On Node nothing ends with the request.
  if (target === "in process") return;

  it("cancels a call that its request leaves behind", async () => {
    for (let count = 0; count < 3; count++)
      expect(await (await service.request(`/call/forget?to=${upstream.url}/silent`)).text()).toBe("forgotten");
    expect(await logged(service, "its request had ended")).toMatchObject({ level: "warn" });
    expect(await call("/")).toMatchObject({ status: 200 });
  });
}
