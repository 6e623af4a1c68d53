import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { errorsOf, jsonOf, logged, problemOf } from "../helpers.ts";

export function routingCases(service: Service) {
  const get = (path, headers = {}) => service.request(path, { headers });

  it("prefers a literal to a parameter to a remainder, whatever the order declared", async () => {
    expect(await jsonOf(get("/users/me"))).toEqual({ me: true });
    expect(await jsonOf(get("/users/m"))).toEqual({ id: "m" });
    expect(await jsonOf(get("/files/a/meta"))).toEqual({ meta: "a" });
    expect(await jsonOf(get("/files/a/meta/b%20c"))).toEqual({ rest: "a/meta/b c" });
    expect(await jsonOf(service.request("/users/me", { method: "DELETE" }))).toEqual({ deleted: "me" });
  });

  it("ignores a trailing slash and never fills a parameter with nothing", async () => {
    expect(await jsonOf(get("/"))).toEqual({ hello: "world" });
    expect(await jsonOf(get("/users/7/"))).toEqual({ id: "7" });
    for (const path of ["/users/", "/users//", "/files", "/files//meta", "/nope"]) {
      expect(await problemOf(get(path), 404)).toMatchObject({ title: "Not Found", detail: "Route not found" });
    }
  });

  it("decodes segments after splitting, and refuses a bad escape only where it is read", async () => {
    expect(await jsonOf(get("/users/a%2Fb+c%C3%A9"))).toEqual({ id: "a/b+cé" });
    expect(await (await get("/caf%C3%A9")).text()).toBe("coffee");
    for (const path of ["/users/%FF", "/users/50%"]) expect(await errorsOf(get(path))).toHaveProperty("id");
    expect((await get("/?q=%E2%82")).status).toBe(200);
    expect(await errorsOf(get("/in/request?q=%E2%82"))).toHaveProperty("q");
  });

  it("serves every method and several paths for one handler", async () => {
    for (const method of ["PUT", "PATCH"])
      expect(await (await service.request("/verbs", { method })).text()).toBe(method);
    expect(await (await get("/alias-b")).text()).toBe("alias");
  });

  it("answers a wrong method with 405 and Allow, and OPTIONS by itself", async () => {
    const wrong = service.request("/users/1", { method: "POST" });
    await problemOf(wrong, 405);
    expect((await wrong).headers.get("allow")).toBe("GET, HEAD, DELETE, OPTIONS");
    const options = await service.request("/verbs", { method: "OPTIONS" });
    expect([options.status, options.headers.get("allow")]).toEqual([204, "PUT, PATCH, OPTIONS"]);
    expect((await service.request("/declared", { method: "OPTIONS" })).headers.get("x-own")).toBe("options");
  });

  it("answers HEAD with the headers of GET and no body", async () => {
    const head = await service.request("/", { method: "HEAD" });
    expect([head.status, head.headers.get("content-length"), await head.text()]).toEqual([200, "17", ""]);
    const own = await service.request("/declared", { method: "HEAD" });
    expect([own.headers.get("x-own"), own.headers.get("content-length")]).toEqual(["head", "1234"]);
  });

  it("gives 501 for any other method", async () => {
    expect(await problemOf(service.request("/?a=1", { method: "PURGE" }), 501)).toMatchObject({ instance: "/?a=1" });
  });

  it("runs middleware around what is declared after it, and passes its values on", async () => {
    expect((await get("/t/open")).status).toBe(200);
    const refused = await get("/t/orgs/acme/members/1");
    expect([refused.status, refused.headers.get("x-trail")]).toEqual([403, "outer"]);
    const response = get("/t/orgs/acme/members/1", { "x-tenant": "7" });
    expect(await jsonOf(response)).toEqual({ path: { org: "acme", id: "1" }, tenant: "7", orgUpper: "ACME" });
    expect((await response).headers.get("x-trail")).toBe("inner, outer");
    for (const end of ["", "/"])
      expect(await jsonOf(get(`/t/orgs/a/members${end}`, { "x-tenant": "7" }))).toEqual({ tenant: "7" });
  });

  it("asks the nearest onError and notFound first, inside the middleware", async () => {
    const fail = (kind) => get(`/t/orgs/a/members/fail/${kind}`, { "x-tenant": "7" });
    const teapot = await fail("teapot");
    expect([teapot.status, teapot.headers.get("x-trail")]).toEqual([418, "inner, outer"]);
    await problemOf(fail("range"), 409);
    await problemOf(fail("other"), 500);
    expect(await logged(service, "unhandled in members")).toMatchObject({
      route: "GET /t/orgs/{org}/members/fail/{kind}",
    });
    expect(await (await get("/t/orgs/a/members/1/2", { "x-tenant": "7" })).text()).toBe(
      "no member route /t/orgs/a/members/1/2",
    );
    const unknown = await get("/t/unknown");
    expect([unknown.status, unknown.headers.get("x-trail")]).toEqual([404, "outer"]);
  });
}
