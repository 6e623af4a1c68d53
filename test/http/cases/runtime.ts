import { expect, it } from "vitest";
import { waitFor } from "../../support/process.ts";
import type { Service, TargetName } from "../../support/targets.ts";
import { jsonOf, logged, post, problemOf } from "../helpers.ts";

export function runtimeCases(service: Service, target: TargetName) {
  const get = (path, headers = {}) => service.request(`/run${path}`, { headers });

  it("draws new random values for each request", async () => {
    const draws = [];
    for (let count = 0; count < 20; count++) draws.push(await jsonOf(get("/random")));
    for (const name of ["math", "uuid", "v7", "u64", "web", "values"])
      expect(new Set(draws.map((draw) => draw[name])).size, name).toBe(20);
    expect(draws.every(({ math }) => math >= 0 && math < 1)).toBe(true);
    expect(draws[0].uuid).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    expect(draws[0].hex).toMatch(/^[\da-f]{8}$/);
    expect(Math.abs(Number.parseInt(draws[0].v7.replace("-", "").slice(0, 12), 16) - Date.now())).toBeLessThan(60_000);
  });

  it("tells the time of the request", async () => {
    const before = Date.now();
    const { seconds, millis, iso, date, elapsed } = await jsonOf(get("/time"));
    for (const value of [seconds * 1000 + 999, millis, Date.parse(iso), date])
      expect(value).toBeGreaterThanOrEqual(before);
    expect(millis).toBeLessThanOrEqual(Date.now());
    expect(elapsed).toBeGreaterThan(15);
    expect(elapsed).toBeLessThanOrEqual(Date.now() - before + 1);
  });

  it("sees the environment that it was given, and no other", async () => {
    expect(await jsonOf(get("/env"))).toEqual({ greeting: "héllo", fallback: "none", flag: true, count: 42 });
    await problemOf(get("/env/missing"), 500);
    expect((await logged(service, "NEVER_SET")).msg).toContain("is not set");
  });

  it("logs one JSON line an entry", async () => {
    await get("/log?id=%22x%22", { traceparent: "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01" });
    const entry = await logged(service, "saved");
    expect(entry).toMatchObject({
      level: "info",
      msg: 'saved\n"x"',
      id: "7",
      _level: "forged",
      long: "é".repeat(5000),
    });
    expect(Object.keys(entry)).toEqual(["level", "msg", "id", "_level", "long", "trace_id", "ts"]);
    expect(service.log()).not.toContain("hidden");
  });

  it("runs timers, microtasks and promise combinators in order", async () => {
    expect(await jsonOf(get("/order"))).toEqual({
      order: ["microtask", "soon", "late", "1", "2"],
      settled: ["rejected", 2, 3],
    });
  });

  it("hands over bytes that are the handler's own Uint8Array", async () => {
    expect(await jsonOf(post(service, "/run/own-bytes", "a"))).toEqual([true, true]);
  });

  it("has the web APIs that handlers use", async () => {
    expect(await jsonOf(get("/web"))).toEqual({
      url: "https://example.com/a/c?x=1&y=%C3%A9&z=a+b#h",
      streamed: "€",
      replaced: "a\ufffd\ufffdb",
      aborted: [true, "AbortError"],
    });
  });

  // In process, timers and promises are Node's own, and module state lasts.
  if (target === "in process") return;

  it("writes the console to the log", async () => {
    await get("/console");
    expect(await waitFor("the line", () => service.log().includes("from the console"))).toBe(true);
  });

  it("answers 500 for a promise that never settles", async () => {
    await problemOf(get("/never"), 500);
    expect(await logged(service, "never settled")).toMatchObject({ path: "/run/never" });
  });

  it("outlives a rejection that nothing awaits, and logs it on QuickJS", async () => {
    expect(await (await get("/unawaited")).text()).toBe("caught");
    // StarlingMonkey has no way to tell.
    if (target.includes("quickjs")) await waitFor("the line", () => service.log().includes("lost in the background"));
    expect(service.log()).not.toContain("caught later");
  });

  it("keeps module state only in a reused instance", async () => {
    const counts = [];
    for (let count = 0; count < 10; count++) counts.push(await jsonOf(get("/count")));
    expect(Math.max(...counts) > 1).toBe(target.endsWith("reused"));
  });

  it("never runs one request's timers in another", async () => {
    for (let count = 0; count < 5; count++) {
      await (await get("/leave-timers?secret=s")).text();
      expect(await jsonOf(get("/strays"))).toEqual([]);
    }
  });
}
