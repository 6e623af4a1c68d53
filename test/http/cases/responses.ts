import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { jsonOf, logged, problemOf } from "../helpers.ts";

const boomLine =
  readFileSync(new URL("../app/responses.ts", import.meta.url), "utf8")
    .split("\n")
    .findIndex((line) => line.includes('"boom"')) + 1;

export function responseCases(service: Service) {
  const get = (name) => service.request(`/out/${name}`);

  it.each([
    ["ok", 200, { "content-type": "application/json", "x-extra": "1", "content-length": "7" }, '{"a":1}'],
    ["created", 201, { location: "/things/%C3%A9%201" }, '{"id":1}'],
    ["created-empty", 201, { location: "/things/2", "content-type": null }, ""],
    ["accepted", 202, {}, ""],
    ["no-content", 204, {}, ""],
    ["body-on-204", 204, {}, ""],
    ["body-on-304", 304, {}, ""],
    ["redirect", 302, { location: "/elsewhere" }, ""],
    ["permanent", 308, { location: "/a%0D%0Ax-evil:%201", "x-evil": null }, ""],
    ["html", 200, { "content-type": "text/html; charset=utf-8" }, "<p>&#60;b&#62;&#38;</p><i>&#39;</i>"],
    ["csv", 200, { "content-type": "text/csv" }, "a,b"],
    ["bigint", 200, {}, '{"id":"9007199254740993"}'],
    ["lone-surrogate", 200, {}, "a\ufffdb"],
    ["hop-by-hop", 200, { "content-length": "4", "transfer-encoding": null, "x-kept": "Ã©" }, "kept"],
    ["line-break", 200, { "x-split": null, "x-evil": null, "x-kept": "1" }, "whole"],
  ])("sends %s", async (name, status, headers, body) => {
    for (const response of [await get(name), await get(`async/${name}`)]) {
      const sent = Object.fromEntries(Object.keys(headers).map((header) => [header, response.headers.get(header)]));
      expect([response.status, sent, await response.text()]).toEqual([status, headers, body]);
    }
    if (name === "line-break") expect((await logged(service, "x-split")).msg).toContain("dropped");
  });

  it("sends RFC 7807 problems", async () => {
    expect(await problemOf(get("bad-request"), 400)).toEqual({
      type: "about:blank",
      title: "Bad Request",
      status: 400,
      detail: "No good",
    });
    expect(await problemOf(get("unauthorized"), 401)).toMatchObject({ detail: "Unauthorized" });
    expect(await problemOf(get("problem"), 429)).toEqual({
      type: "urn:x",
      title: "Too Many Requests",
      status: 429,
      detail: "Slow down",
      instance: "/i",
      retry: 3,
    });
    expect(await problemOf(get("guard"), 422)).toMatchObject({ detail: "Guarded" });
    expect(await problemOf(get("async/ensure"), 404)).toMatchObject({ detail: "Gone" });
  });

  it("keeps cookies apart and their values inside them", async () => {
    expect((await get("cookies")).headers.getSetCookie()).toEqual([
      "a=x%3B%20Domain%3Devil%20%C3%A9; HttpOnly; SameSite=Lax; Max-Age=60; Path=/",
      "b=; HttpOnly; SameSite=Lax; Max-Age=0; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/",
    ]);
  });

  it("never adds one request's headers to a response that the module keeps", async () => {
    for (const who of ["a", "b", "c"])
      expect((await get(`shared?who=${who}`)).headers.getSetCookie()).toEqual([expect.stringContaining(`who=${who};`)]);
  });

  it("sends only what `returns` declares", async () => {
    const user = {
      id: "1",
      display_name: "Ada",
      pets: [{ kind: "cat", lives: 9 }, { kind: "dog" }],
      boss: { id: "2" },
    };
    expect(await jsonOf(get("user"))).toEqual(user);
    expect(await jsonOf(get("users"), 203)).toEqual([user]);
    await problemOf(get("mismatch"), 500);
    expect((await logged(service, "does not match")).msg).toContain("at id");
  });

  it.each(["throw-error", "async/throw-error", "throw-text", "nothing", "async/nothing", "circular", "huge-header"])(
    "hides %s behind a bare 500",
    async (name) => {
      const { instance: _, ...problem } = await problemOf(get(name), 500);
      expect(problem).toEqual({ type: "about:blank", title: "Internal Server Error", status: 500 });
    },
  );

  it("logs an uncaught error with its route and its place in the TypeScript source", async () => {
    for (const [path, route] of [
      ["throw-error", "GET /out/{name}"],
      ["async/throw-error", "GET /out/async/{name}"],
    ]) {
      await get(path);
      const entry = await logged(service, `"/out/${path}"`);
      expect(entry).toMatchObject({ level: "error", msg: "boom", route });
      expect(entry.stack).toContain(`test/http/app/responses.ts:${boomLine}`);
    }
    await get("nothing");
    expect((await logged(service, '"/out/nothing"')).msg).toContain("returned nothing");
  });

  it.each(["0", "101", "600", "70000", "200.5", "NaN"])("turns the status %s into a logged 500", async (code) => {
    await problemOf(get(`status/${code}`), 500);
    expect(await logged(service, `the status ${code},`)).toMatchObject({ level: "error" });
  });
}
