import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { jsonOf, problemOf } from "../helpers.ts";

export function declaredCases(service: Service) {
  const get = (path, init = {}) => service.request(`/in/declared${path}`, init);

  it("sends only what each status declares, whether returned or thrown", async () => {
    expect(await jsonOf(get("/status/found"))).toEqual({ id: 1 });
    for (const how of ["returned", "thrown"])
      expect(await jsonOf(get(`/status/${how}`), 404)).toEqual({ missing_id: 7 });
    expect((await problemOf(get("/status/forbidden"), 403)).detail).toBe("Not yours");
    expect(await jsonOf(get("/union"))).toEqual({ id: 1, name: "Ada" });
  });

  it("matches parameters beside text, and gives a child those of its parent", async () => {
    expect(await jsonOf(get("/books/a%20b:archive"))).toEqual({ archive: "a b" });
    expect(await jsonOf(get("/books/7%3Aarchive"))).toEqual({ plain: "7:archive" });
    expect(await jsonOf(get("/books/:archive"))).toEqual({ plain: ":archive" });
    expect(await jsonOf(get("/v2/a.tar.gz"))).toEqual({ version: "2", name: "a.tar", extension: "gz" });
    for (const path of ["/v/a.b", "/v2/a.", "/v2/.b", "/v2/a"]) await problemOf(get(path), 404);
    expect(await jsonOf(get("/orgs/acme/members/5"))).toEqual(["acme", 5]);
  });

  it("sends every problem in the app's own format, which its middleware sees", async () => {
    for (const [path, status, body, init] of [
      ["/input?n=x", 422, { errors: ["n"] }],
      ["/guard", 409, { errors: ["Taken"] }],
      ["/crash", 500, { errors: ["Internal Server Error"] }],
      ["/private", 401, { errors: ["Log in"] }],
      ["/nowhere", 404, { errors: ["Route not found"] }],
      ["/guard", 405, { errors: ["This path allows GET, HEAD, OPTIONS"] }, { method: "DELETE" }],
      ["/own", 418, { mine: true }],
    ]) {
      const response = await get(`/errors${path}`, init);
      expect([response.status, await response.json()]).toEqual([status, body]);
      expect([response.headers.get("content-type"), response.headers.get("x-seen")]).toEqual([
        "application/json",
        `${status}`,
      ]);
    }
    expect((await get("/errors/private")).headers.get("www-authenticate")).toBe("Token");
    await problemOf(get("/nowhere"), 404);
  });

  it("refuses a Range in the app's own error format", async () => {
    const part = (range) => get("/errors/file", { headers: { range } });
    expect(await jsonOf(part("bytes=3-"), 416)).toEqual({ errors: ["The body has 3 bytes"] });
    expect((await part("bytes=1-")).headers.get("content-range")).toBe("bytes 1-2/3");
  });
}
