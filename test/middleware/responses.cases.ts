import { expect, it } from "vitest";
import { expectLogged } from "./support.ts";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const MEGABYTE = 1024 * 1024;

export function responseCases(service) {
  const header = async (path, name, headers) => {
    const response = await service.request(path, { headers });
    await response.arrayBuffer();
    return response.headers.get(name);
  };

  it("requestId makes a new id for each request, or keeps a usable one", async () => {
    const response = await service.request("/id/trusting");
    const { requestId } = await response.json();
    expect(requestId).toMatch(UUID);
    expect(response.headers.get("x-request-id")).toBe(requestId);
    expect(await header("/id/trusting/fail", "x-request-id")).toMatch(UUID);
    expect(await header("/id/trusting", "x-request-id")).not.toBe(requestId);
    expect(await header("/id/trusting", "x-request-id", { "x-request-id": "abc-1" })).toBe("abc-1");
    for (const id of ['a "b"', "a".repeat(256)])
      expect(await header("/id/trusting", "x-request-id", { "x-request-id": id })).toMatch(UUID);
    expect(await header("/id/own", "x-call", { "x-call": "theirs" })).toBe("mine");
  });

  it("logger writes a line a request, without the query", async () => {
    await service.request("/logged/quiet");
    await service.request("/logged/a%0Ab?token=hunter2", { headers: { "x-ua": '"}', "x-request-id": "one" } });
    await service.request("/logged/fail", { headers: { "x-request-id": "two" } });
    await expectLogged(service, '"request_id":"two"');
    const lines = service
      .log()
      .match(/\{"level":"\w+","msg":"request".*/g)
      .map((line) => JSON.parse(line));
    expect(lines).toMatchObject([
      {
        level: "info",
        method: "GET",
        path: "/logged/a%0Ab",
        route: "/logged/{name}",
        status: 200,
        request_id: "one",
        ua: '"}',
      },
      { level: "error", status: 500 },
    ]);
    expect(lines[0].duration_ms).toBeGreaterThan(15);
    expect(lines[0].duration_ms).toBeLessThan(60_000);
    expect(service.log()).not.toContain("hunter2");
  });

  it("secureHeaders adds what a handler has not set", async () => {
    expect(Object.fromEntries((await service.request("/secure/default/fail")).headers)).toMatchObject({
      "cross-origin-opener-policy": "same-origin",
      "referrer-policy": "no-referrer",
      "strict-transport-security": "max-age=15552000; includeSubDomains",
      "x-content-type-options": "nosniff",
      "x-frame-options": "SAMEORIGIN",
    });
    expect(await header("/secure/default/framed", "x-frame-options")).toBe("DENY");
    expect(await header("/secure/custom", "x-frame-options")).toBeNull();
    expect(await header("/secure/custom", "content-security-policy")).toBe("a b; c d");
  });

  it("etag answers 304 to a client that has the version", async () => {
    const tag = await header("/etag", "etag");
    expect(tag).toMatch(/^"[\w-]+"$/);
    expect(await header("/weak-etag", "etag")).toBe(`W/${tag}`);
    expect((await service.request("/etag", { method: "HEAD" })).headers.get("etag")).toBe(tag);
    for (const condition of [tag, `W/${tag}`, `"a", ${tag}`, "*"]) {
      const response = await service.request("/etag", { headers: { "if-none-match": condition } });
      expect([
        response.status,
        response.headers.get("etag"),
        response.headers.get("content-type"),
        await response.text(),
      ]).toEqual([304, tag, null, ""]);
    }
    expect(await (await service.request("/etag", { headers: { "if-none-match": '"other"' } })).text()).toBe("{}");
  });

  it("etag keeps a handler's tag, and leaves errors and changes alone", async () => {
    const own = await service.request("/etag/own", { headers: { "if-none-match": '"v,1"' } });
    expect([own.status, own.headers.get("cache-control")]).toEqual([304, "max-age=5"]);
    expect(await header("/etag/fail", "etag")).toBeNull();
    const posted = await service.request("/etag", { method: "POST", headers: { "if-none-match": "*" } });
    expect([posted.status, posted.headers.get("etag")]).toEqual([200, null]);
  });

  it("etag tells bodies apart by their length or any one byte", async () => {
    const flips = [0, 16_383, 16_384, MEGABYTE - 1].map((at) => `${MEGABYTE}&flip=${at}`);
    const sizes = [0, 1, 2, MEGABYTE, ...flips];
    const tags = await Promise.all(sizes.map((size) => header(`/etag/zeros?size=${size}`, "etag")));
    expect(new Set(tags).size).toBe(sizes.length);
  });

  it("bodyLimit counts bytes", async () => {
    const post = (body) => service.request("/limited", { method: "POST", body });
    expect(await (await post("é".repeat(512))).json()).toEqual({ length: 1024 });
    expect(await (await post(`${"é".repeat(512)}x`)).json()).toMatchObject({
      status: 413,
      detail: "The request body is over 1024 bytes",
    });
  });

  it("timeout answers 504 for a handler that keeps waiting", async () => {
    for (const path of ["/timed/600000", "/timed/never"]) {
      expect(await (await service.request(path)).json()).toMatchObject({
        status: 504,
        detail: "The request took over 250 ms",
      });
    }
    expect((await service.request("/timed/1")).status).toBe(200);
  });
}
