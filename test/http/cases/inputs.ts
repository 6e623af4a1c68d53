import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { errorsOf, jsonOf, post, problemOf } from "../helpers.ts";
import { conversionCases } from "./conversion.ts";
import { declaredCases } from "./declared.ts";

export function inputCases(service: Service) {
  const get = (path, headers = {}) => service.request(`/in${path}`, { headers });
  const valid = { title: "Hi", bodyContent: "text" };
  conversionCases(service);
  declaredCases(service);

  it("converts path parameters, and refuses to round them", async () => {
    expect(await jsonOf(get("/items/12"))).toEqual({ id: 12 });
    expect(await errorsOf(get("/items/abc"))).toEqual({ id: "expected a number" });
    expect(await errorsOf(get("/items/9007199254740993"))).toEqual({ id: "is too large to keep its digits" });
    for (const id of ["0", "1.5", "0x10", "%201"]) expect(await errorsOf(get(`/items/${id}`))).toHaveProperty("id");
    expect(await jsonOf(get("/big/9007199254740993"))).toEqual({ id: "9007199254740993", next: "9007199254740994" });
  });

  it("converts the query by what the schema wants", async () => {
    expect(await jsonOf(get("/search"))).toEqual({ page: 1, pageSize: 20 });
    const query =
      "q=a+b%26%C3%A9&page=2&page_size=5&ratio=-1.5e2&tag=a&id=1&id=2&since=2024-02-29&limit=all&order=asc&other=%FF";
    expect(await jsonOf(get(`/search?${query}`))).toEqual({
      ...{ q: "a b&é", page: 2, pageSize: 5, ratio: -150, tag: ["a"], id: [1, 2] },
      ...{ since: "2024-02-29T00:00:00.000Z", limit: "all", order: "asc" },
    });
    expect(await jsonOf(get("/search?q=007&limit=7&tag%5B%5D=a&tag[]=b"))).toMatchObject({
      q: "007",
      limit: 7,
      tag: ["a", "b"],
    });
    for (const [word, on] of Object.entries({
      false: false,
      0: false,
      No: false,
      OFF: false,
      True: true,
      1: true,
      yes: true,
      on: true,
    })) {
      expect(await jsonOf(get(`/search?on=${word}`))).toMatchObject({ on });
    }
  });

  it("counts an empty value as absent only for an optional field that is no string", async () => {
    expect(await jsonOf(get("/search?page=&on=&q=&order="))).toEqual({ page: 1, pageSize: 20, q: "" });
    expect(await errorsOf(get("/required?qty="))).toEqual({ qty: "expected a number" });
    expect(await errorsOf(get("/required"))).toEqual({ qty: "field is required" });
  });

  it("reports every fault of a query under the name that was sent", async () => {
    const errors = await errorsOf(
      get("/search?page=1&page=2&page_size=101&on=maybe&id=1&id=x&since=2023-02-29&order=up"),
    );
    expect(Object.keys(errors).sort()).toEqual(["id.1", "on", "order", "page", "page_size", "since"]);
    expect(errors.page).toBe("must be given only once");
    expect(errors.order).toMatch(/"asc".*"desc"/);
    expect(Object.values(await errorsOf(get("/strict?b=1")))[0]).toContain('"b"');
    expect(Object.values(await errorsOf(get(`/search?${"a=1&".repeat(1000)}q=last`)))[0]).toContain("1000");
  });

  it("checks URLs, makes a default anew each time, and takes any Standard Schema", async () => {
    expect(await jsonOf(get("/link?to=https://example.com/a"))).toEqual({ to: "https://example.com/a" });
    expect(await errorsOf(get("/link?to=nowhere"))).toHaveProperty("to");
    expect(await jsonOf(get("/fresh-default"))).not.toEqual(await jsonOf(get("/fresh-default")));
    expect(await jsonOf(get("/foreign?count=4"))).toEqual({ count: 4 });
    expect(await errorsOf(get("/foreign?count=3"))).toEqual({ count: "must be even" });
  });

  it("reads headers in any case", async () => {
    expect(await jsonOf(get("/headers", { "x-version": "3", "X-Flags": "a, b" }))).toEqual({
      "X-Version": 3,
      flags: ["a", "b"],
    });
    expect(await errorsOf(get("/headers"))).toEqual({ "X-Version": "field is required" });
  });

  it("validates a JSON body, with defaults and wire names", async () => {
    const body = { ...valid, parent: 0, tags: [{ tag_label: "ab" }], extra: 1 };
    expect(await jsonOf(post(service, "/in/posts", body))).toEqual({
      title: "Hi",
      body: "text",
      status: "pending",
      parent: 0,
      tags: [{ label: "ab" }],
    });
    const bad = {
      title: "",
      body: "wrong name",
      email: "x",
      slug: "A B",
      status: "gone",
      qty: null,
      parent: "1",
      tags: [{ tag_label: "a" }],
    };
    const errors = await errorsOf(post(service, "/in/posts", bad));
    expect(Object.keys(errors)).toEqual([
      "title",
      "bodyContent",
      "email",
      "slug",
      "status",
      "qty",
      "parent",
      "tags.0.tag_label",
    ]);
    expect(errors.bodyContent).toBe("field is required");
    expect(errors.status).toMatch(/"active".*"inactive".*"pending"/);
    expect(await errorsOf(post(service, "/in/posts", { ...valid, qty: 3.9 }))).toHaveProperty("qty");
    expect(await errorsOf(post(service, "/in/posts", []))).toHaveProperty([""]);
  });

  it("joins the faults of all inputs, and awaits an asynchronous schema", async () => {
    const all = service.request("/in/all/x?v=y", { method: "PUT", body: Buffer.from("{}") });
    expect(Object.keys(await errorsOf(all))).toEqual(["id", "v", "a"]);
    expect(await jsonOf(post(service, "/in/checked", { name: "free" }))).toEqual({ name: "free" });
    expect(await errorsOf(post(service, "/in/checked", { name: "taken" }))).toEqual({ name: "is taken" });
  });

  it("wants a body of a JSON type, or of none", async () => {
    for (const type of ["Application/JSON; charset=utf-8", "application/merge-patch+json", null])
      await jsonOf(post(service, "/in/posts", valid, type));
    expect((await problemOf(post(service, "/in/posts", valid, "text/plain"), 415)).detail).toContain(
      "application/json",
    );
    expect((await problemOf(post(service, "/in/posts", ""), 400)).detail).toBe("Request body required");
    expect(await jsonOf(post(service, "/in/maybe", ""))).toEqual({ body: "none" });
    const gzip = service.request("/in/json", {
      method: "POST",
      body: Buffer.from("{}"),
      headers: { "content-encoding": "gzip" },
    });
    expect((await problemOf(gzip, 415)).detail).toContain("gzip");
  });

  it("says where JSON is broken", async () => {
    expect((await problemOf(post(service, "/in/json", '{\n  "a": 1,\n  oops}'), 400)).detail).toMatch(
      /found "o" at line 3, column 3/,
    );
    expect((await problemOf(post(service, "/in/json", "{} x"), 400)).detail).toMatch(/expected the end/);
  });

  it("refuses JSON numbers that would change, and treats __proto__ as a key", async () => {
    for (const number of ["9007199254740993", "-9007199254740993.0", "1e999"]) {
      expect((await errorsOf(post(service, "/in/json", `{"a":[0,${number}]}`)))["a.1"]).toContain("too large");
    }
    const fine = '[9007199254740991,0.12345678901234567,1e300,"12345678901234567890"]';
    expect((await jsonOf(post(service, "/in/json", fine))).value).toEqual(JSON.parse(fine));
    const response = await post(service, "/in/json", '{"__proto__":{"admin":true}}');
    expect(await response.text()).toBe('{"value":{"__proto__":{"admin":true}},"polluted":false}');
  });

  it("takes JSON 128 levels deep and refuses more", async () => {
    const nested = (depth) => `${'{"child":'.repeat(depth - 1)}{}${"}".repeat(depth - 1)}`;
    expect(await (await post(service, "/in/tree", nested(128))).text()).toBe(nested(128));
    for (const text of [nested(129), "[".repeat(200_000), "[".repeat(200_000) + "]".repeat(200_000)]) {
      expect((await problemOf(post(service, "/in/json", text), 400)).detail).toContain("deeper than 128");
    }
    await jsonOf(post(service, "/in/json", `["\\"${"[".repeat(500)}"]`));
  });

  it("gives the request's parts", async () => {
    const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
    const headers = {
      "x-name": Buffer.from("Zoë 日本").toString("latin1"),
      cookie: 'a=1; junk; b="x%20y"; b=second',
      authorization: "bearer abc.def",
      traceparent,
      "content-type": "text/plain",
      accept: "text/html;q=0.2, application/*;q=0.9",
    };
    expect(await jsonOf(get("/request?q=1&q=2", headers))).toEqual({
      ...{ method: "GET", path: "/in/request", q: "1", all: ["1", "2"], header: "Zoë 日本", headerAll: ["Zoë 日本"] },
      ...{ host: service.url ? new URL(service.url).host : "localhost", cookie: "x y", bearerToken: "abc.def" },
      ...{ traceId: traceparent, contentType: "text/plain", json: true, best: "application/json" },
    });
    expect(await jsonOf(get("/request", { accept: "*/*, application/json;q=0", "x-name": "Zo\xeb" }))).toMatchObject({
      json: false,
      best: "text/html",
      header: "Zoë",
    });
  });
}
