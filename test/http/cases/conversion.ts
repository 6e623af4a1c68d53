import { expect, it } from "vitest";
import type { Service } from "../../support/targets.ts";
import { errorsOf, jsonOf, post, problemOf } from "../helpers.ts";

const FORM = "application/x-www-form-urlencoded";
const AT = "2024-01-02T03:04:05.000Z";

const READ = [
  ["filter[x]=1&filter[page_size]=2", { filter: { x: 1, pageSize: 2 } }],
  ["filter.x=1", { filter: { x: 1 } }],
  ['filter={"page_size":2}', { filter: { pageSize: 2 } }],
  ["a[1]=2&a[0]=1", { a: [1, 2] }],
  ["a{}=[]&rank{}=null", { a: [], rank: null }],
  ["rows[0][id]=1&rows[0][tags][]=x&rows[1].id=2", { rows: [{ id: 1, tags: ["x"] }, { id: 2 }] }],
  ["t=true&trimmed=+5+", { t: true, trimmed: 5 }],
  ["t=1", { t: false }],
  ["email=&rank=&a=&filter=", { rank: null }],
  ["news=0&news=1", { news: true }],
  ["news=0", { news: false }],
  ["at=2024-01-02+03:04:05%2B00:00", { at: AT }],
  [
    "at=2024-01-02T05:04:05+02:00&stamp=2024-01-02+05:04:05.123456%2B02",
    { at: AT, stamp: "2024-01-02T03:04:05.123456Z" },
  ],
  ["other[x]=1&news.x=3", {}],
];

const REFUSED = [
  ["filter[x]=one", "filter.x"],
  ["filter[x]=1&filter={}", "filter"],
  ["filter[x=1", "filter"],
  ["filter=[object+Object]", "filter"],
  ["a[0]=1&a[2]=3", "a"],
  ["a[99999999999]=1", "a"],
  ["a=1&a[]=2", "a"],
  ["rows[][id]=1&rows[][id]=2", "rows"],
  ["rank[]=1", "rank"],
  ["news=1&news=1", "news"],
  ["at=2024-01-02T03:04", "at"],
];

export function conversionCases(service: Service) {
  const senders = [(text) => service.request(`/in/nested?${text}`), (text) => post(service, "/in/nested", text, FORM)];

  it("reads each spelling of a declared field in a query and a form", async () => {
    for (const send of senders) for (const [text, value] of READ) expect(await jsonOf(send(text)), text).toEqual(value);
  });

  it("names the field whose spelling it cannot read", async () => {
    for (const send of senders) {
      for (const [text, field] of REFUSED) expect(Object.keys(await errorsOf(send(text))), text).toEqual([field]);
    }
  });

  it("reads JSON parts of a multipart form, and an empty body", async () => {
    const body = new FormData();
    body.append("filter", new Blob(['{"page_size":2}'], { type: "application/json" }));
    body.append("rows", new Blob(['[{"id":1}]'], { type: "application/json" }));
    expect(await jsonOf(service.request("/in/nested", { method: "POST", body }))).toEqual({
      filter: { pageSize: 2 },
      rows: [{ id: 1 }],
    });
    expect(await jsonOf(post(service, "/in/nested", "", "multipart/form-data; boundary=b"))).toEqual({});
  });

  it("reads a multipart text whose line ends are mixed", async () => {
    const body = '--b\nContent-Disposition: form-data; name="name"\r\n\nAda\r\n--b--\n';
    expect((await jsonOf(post(service, "/in/form", body, "multipart/form-data; boundary=b"))).name).toBe("Ada");
  });

  it("takes the first alternative that validates, and lists in a path", async () => {
    const id = "550e8400-e29b-41d4-a716-446655440000";
    expect(await jsonOf(service.request("/in/either/5"))).toEqual({ id: 5 });
    expect(await jsonOf(service.request(`/in/either/${id}`))).toEqual({ id });
    expect(await errorsOf(service.request("/in/either/x"))).toHaveProperty("id");
    expect(await jsonOf(service.request("/in/ids/1,2/a%2Cb,%2541"))).toEqual({ ids: [1, 2], tags: ["a,b", "%41"] });
  });

  it("converts the types that JSON cannot hold, in both directions", async () => {
    const body = { at: AT, id: "9007199254740993", tags: ["a", "b"], seen: { 7: AT } };
    const response = post(service, "/in/typed", body);
    expect((await response).headers.get("x-types")).toBe("Date,BigInt,Set,Map");
    expect(await jsonOf(response)).toEqual(body);
    const errors = await errorsOf(post(service, "/in/typed", { ...body, at: "soon", id: 1.5, seen: { 7: 1 } }));
    expect(Object.keys(errors)).toEqual(["at", "id", "seen.7"]);
  });

  it("runs each refinement and transform once on invalid input", async () => {
    const body = { sync: "", list: ["a"], inner: { n: 1 }, later: "", last: 1 };
    expect(await errorsOf(post(service, "/in/counted", body))).toEqual({ last: "sync,transform,object,async,last" });
  });

  it("answers any amount of bad input with the first errors, in 64 KB", async () => {
    const user = { id: 1, name: "Ada", email: "ada@example.com" };
    const many = (item, length = 150_000) => Array(length).fill(item);
    const keys = Object.fromEntries(many(0, 2000).map((_item, index) => ["é".repeat(50) + index, 1]));
    for (const [body, count, field] of [
      [{ users: many({}) }, 21, "users.0.id"],
      [{ users: [...many(user, 1000), {}] }, 3, "users.1000.id"],
      [{ emails: many("x") }, 20, "emails.0"],
      [{ checked: [...many(0, 200), null] }, 20, "checked.0"],
      [{ lists: { ["k".repeat(100_000)]: many("x", 1000) } }, 20, `lists.${"k".repeat(99)}….0`],
      [{ lists: keys }, 20, `lists.${"é".repeat(50)}0`],
      [{ strict: keys }, 1, "strict"],
    ]) {
      const bytes = Buffer.from(await (await post(service, "/in/bulk", body)).arrayBuffer());
      const { status, errors, detail } = JSON.parse(`${bytes}`);
      expect([status, errors?.length, errors?.[0].field]).toEqual([400, count, field]);
      expect(detail.includes(`first ${count} errors`)).toBe(count >= 20);
      expect(bytes.length).toBeLessThan(64_000);
    }
    const unsafe = await problemOf(post(service, "/in/json", `{"${"k".repeat(100_000)}":1e999}`), 400);
    expect(JSON.stringify(unsafe).length).toBeLessThan(2000);
  });

  it("says where a long JSON body is broken", async () => {
    const items = '{"id":1,"tags":["a\\n"],"at":{"x":-1.5}},\n'.repeat(500);
    const broken = await problemOf(post(service, "/in/json", `[${items}{"id":1,},1]`), 400);
    expect(broken.detail).toContain('found "}" at line 501, column 9');
    expect(await errorsOf(post(service, "/in/json", `[${items}{"id":9007199254740993},1]`))).toHaveProperty(["500.id"]);
  });
}
