import { expect, it } from "vitest";
import { bearer, env } from "./support.ts";

const APP = "https://app.example";

const corsHeaders = ({ headers }) =>
  Object.fromEntries(
    [...headers]
      .filter(([name]) => /^access-control-|^vary$/.test(name))
      .map(([name, value]) => [name.replace("access-control-", ""), value]),
  );

export function originCases(service) {
  const get = (path, origin) => service.request(path, { headers: origin ? { origin } : {} });
  const preflight = (path, origin = APP) =>
    service.request(path, {
      method: "OPTIONS",
      headers: { origin, "access-control-request-method": "POST", "access-control-request-headers": "authorization" },
    });

  it("cors is open by default, on errors too", async () => {
    for (const [path, status] of [
      ["", 200],
      ["/fail", 500],
      ["/nowhere", 404],
    ]) {
      const response = await get(`/cors/open${path}`, APP);
      expect([response.status, corsHeaders(response)]).toEqual([status, { "allow-origin": "*" }]);
    }
  });

  it("cors names an allowed origin, and always varies by it", async () => {
    for (const origin of [APP, "https://pr-1.preview.example", "https://loud.example"]) {
      expect(corsHeaders(await get("/cors/named", origin))).toEqual({
        "allow-origin": origin,
        "allow-credentials": "true",
        "expose-headers": "x-total",
        vary: "Origin",
      });
    }
    const others = [
      undefined,
      "null",
      "http://app.example",
      `${APP}.other.example`,
      `${APP}:8443`,
      "https://preview.example",
      "https://xpreview.example",
      "https://a/.preview.example",
    ];
    for (const origin of others) expect(corsHeaders(await get("/cors/named", origin))).toEqual({ vary: "Origin" });
    expect((await get("/cors/named/varied", APP)).headers.get("vary")).toBe("Accept, Origin");
    expect(corsHeaders(await get("/cors/judged", env.ORIGIN))["allow-origin"]).toBe(env.ORIGIN);
    expect(corsHeaders(await get("/cors/judged", APP))).toEqual({ vary: "Origin" });
    expect(corsHeaders(await get("/cors/misjudged", APP))).toEqual({ vary: "Origin" });
  });

  it.each(["first", "last"])("a preflight to a guarded route needs no credentials, with cors %s", async (order) => {
    const response = await preflight(`/cors/${order}`);
    expect(response.status).toBe(204);
    expect(corsHeaders(response)).toEqual({
      "allow-origin": APP,
      "allow-credentials": "true",
      "allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
      "allow-headers": "authorization",
      "max-age": "600",
      vary: "Access-Control-Request-Headers, Origin",
    });
    expect(corsHeaders(await preflight(`/cors/${order}`, "https://other.example"))).toEqual({ vary: "Origin" });
    expect((await service.request(`/cors/${order}`, { method: "POST" })).status).toBe(401);
    expect((await service.request(`/cors/${order}`, { method: "POST", ...bearer("t") })).status).toBe(200);
  });

  it("cors lets a page read a 401, keeps to fixed lists and leaves other methods to the router", async () => {
    expect(corsHeaders(await get("/cors/first", APP))["allow-origin"]).toBe(APP);
    expect(corsHeaders(await preflight("/cors/fixed"))).toEqual({
      "allow-origin": "*",
      "allow-methods": "GET",
      "allow-headers": "x-a",
      "max-age": "5",
    });
    for (const [method, status] of [
      ["OPTIONS", 204],
      ["DELETE", 405],
    ]) {
      const response = await service.request("/cors/open", { method, headers: { origin: APP } });
      expect([response.status, response.headers.get("allow")]).toEqual([status, "GET, HEAD, POST, OPTIONS"]);
    }
  });

  it("csrf refuses changes that another origin's page asks for", async () => {
    const own = new URL(service.url ?? "http://localhost").origin;
    const other = "https://other.example";
    for (const [headers, status] of [
      [{}, 200],
      [{ origin: own }, 200],
      [{ origin: APP, "sec-fetch-site": "cross-site" }, 200],
      [{ origin: "https://in-front-of-a-proxy.example", "sec-fetch-site": "same-origin" }, 200],
      [{ origin: other }, 403],
      [{ origin: "null" }, 403],
      [{ origin: `${own}0` }, 403],
      [{ origin: other, "sec-fetch-site": "same-site" }, 403],
      [{ "sec-fetch-site": "cross-site" }, 403],
    ]) {
      expect((await service.request("/csrf", { method: "POST", headers })).status, JSON.stringify(headers)).toBe(
        status,
      );
    }
    expect((await get("/csrf", other)).status).toBe(200);
  });
}
