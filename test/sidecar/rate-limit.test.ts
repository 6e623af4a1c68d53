import { ok, routes } from "mik-sdk";
import { clientAddress, rateLimit } from "mik-sdk/middleware";
import { testClient } from "mik-sdk/testing";
import { expect, it, onTestFinished } from "vitest";
import { startRedis } from "../support/brokers.ts";
import { waitFor } from "../support/process.ts";
import { range, serveForTest } from "./services-support.ts";

function limited(env, ...limiters) {
  const key = ({ req }) => new URLSearchParams(req.header("x-who")).get("id");
  const app = limiters.reduce(
    (app, options) => app.use(rateLimit({ name: "a", limit: 10, window: 600, key, ...options })),
    routes(),
  );
  const { request } = testClient(
    app.get("/", () => ok({})),
    { env, onLog: () => {} },
  );
  return (id = "ada") => request("/", { headers: { "x-who": `id=${encodeURIComponent(id)}` } });
}

it("lets exactly the limit through, across replicas with a sidecar each", async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const replicas = await Promise.all(range(3).map(async () => limited((await serveForTest("kv", redis.url)).env, {})));
  const answers = await Promise.all(range(60).map((index) => replicas[index % 3]()));
  const remaining = answers.filter(({ ok }) => ok).map(({ headers }) => Number(headers.get("ratelimit-remaining")));
  expect(remaining.sort()).toEqual(range(10));
  expect(answers.filter(({ status }) => status === 429)).toHaveLength(50);
  const others = await Promise.all(
    ["bo", "..", "a\0/b", "語".repeat(256), "x".repeat(257)].map((id) => replicas[0](id)),
  );
  expect(others.map(({ status }) => status)).toEqual([200, 200, 200, 200, 400]);
});

it("opens again after the window however often it is asked, and reports the tightest limiter", async () => {
  const ask = limited((await serveForTest("kv", "memory://")).env, { limit: 1e6 }, { name: "b", limit: 1, window: 1 });
  expect((await ask()).headers.get("ratelimit-limit")).toBe("1");
  const refusal = await waitFor("a refusal", () => ask().then((answer) => answer.status === 429 && answer));
  expect(refusal.headers.get("retry-after")).toBe("1");
  await waitFor("the next window", async () => (await ask()).ok);
});

it("answers 503 while the sidecar is down, unless it may fail open", async () => {
  const sidecar = await serveForTest("kv", "memory://");
  await sidecar.close();
  const answers = [limited(sidecar.env, {}), limited(sidecar.env, { failOpen: true }), limited({}, { failOpen: true })];
  expect(await Promise.all(answers.map(async (ask) => (await ask()).status))).toEqual([503, 200, 500]);
});

it.each([{ name: "a:b" }, { limit: 0 }, { window: 0.5 }, { key: undefined }])("refuses the options %j", (options) => {
  expect(() => limited({}, options)).toThrow("rateLimit needs");
});

it.each([
  ["forged, 192.0.2.1", {}, "192.0.2.1"],
  ["forged, 192.0.2.1:5000, 10.0.0.1", { proxies: 2 }, "192.0.2.1"],
  ["192.0.2.1", { proxies: 2 }, null],
  ["::ffff:192.0.2.1", {}, "192.0.2.1"],
  ["[2001:DB8::7]:443", {}, "2001:db8:0:0::/64"],
  ["2001:0db8:0:0:1:2:3:4", {}, "2001:db8:0:0::/64"],
  ["1::2::3", {}, null],
  ["unknown", {}, null],
  ["192.0.2.1", { header: "X-Real-IP" }, null],
])("clientAddress reads %j with %j as %j", async (header, options, expected) => {
  const { request } = testClient(routes().get("/", ({ req }) => ok([clientAddress(req, options)])));
  expect(await (await request("/", { headers: { "x-forwarded-for": header } })).json()).toEqual([expected]);
});
