import { runInNewContext } from "node:vm";
import { email, kv, queue, secrets, storage } from "mik-sdk/sidecar";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { range, type Served } from "./services-support.ts";
import { startSidecar } from "./support.ts";

let sidecar: Served;
beforeAll(async () => {
  sidecar = await startSidecar({ services: ["kv", "storage", "queue", "secrets", "email"] });
  for (const [name, value] of Object.entries(sidecar.env)) vi.stubEnv(name, value);
});
afterAll(() => sidecar.close());

const codeOf = (work: Promise<unknown>) =>
  work.then(
    () => "no error",
    (error) => error.code,
  );

describe("kv", () => {
  it("keeps text and JSON under any key", async () => {
    for (const key of ["plain", "batch", "a/../b?c#d %", "__proto__", "é😀"]) {
      await kv.set(key, "\uFEFFé\0");
      expect([await kv.get(key), await kv.getMany(["constructor", key]), await kv.exists(key)]).toEqual([
        "\uFEFFé\0",
        [undefined, "\uFEFFé\0"],
        true,
      ]);
      await kv.setJson(key, { big: 2n ** 63n, none: null });
      expect(await kv.getJson(key)).toEqual({ big: "9223372036854775808", none: null });
      expect([await kv.delete(key), await kv.delete(key), await kv.get(key), await kv.getJson(key)]).toEqual([
        true,
        false,
        undefined,
        undefined,
      ]);
    }
    await kv.set("empty", "");
    expect(await kv.get("empty")).toBe("");
  });

  it("sets and reads expiry", async () => {
    expect([
      await kv.setIfAbsent("lock", "a", { ttl: 100 }),
      await kv.setIfAbsent("lock", "b"),
      await kv.get("lock"),
    ]).toEqual([true, false, "a"]);
    await kv.setMany({ timed: "x" }, { ttl: 1000 });
    await kv.set("lasting", "x");
    expect(await kv.ttl("timed")).toBeGreaterThan(900);
    expect([await kv.ttl("lasting"), await kv.ttl("absent")]).toEqual([Number.POSITIVE_INFINITY, undefined]);
    expect([await kv.expire("lasting", 0), await kv.expire("lasting", 5)]).toEqual([true, false]);
  });

  it("counts in numbers or bigints, and never rounds", async () => {
    expect([await kv.increment("n"), await kv.increment("n", { by: -3 })]).toEqual([1, -2]);
    expect(await kv.increment("n", { by: 2n ** 60n + 3n })).toBe(2n ** 60n + 1n);
    expect(await codeOf(kv.increment("n"))).toBe("WRONG_TYPE");
  });

  it("follows a listing's pages", async () => {
    const keys = range(10_002)
      .map((index) => `k:${index}`)
      .sort();
    for (const part of [keys.slice(0, 5000), keys.slice(5000)])
      await kv.setMany(Object.fromEntries(part.map((key) => [key, ""])));
    expect(await kv.keys("k:*")).toEqual(keys);
    expect(await kv.keys("k:*", { limit: 2, after: keys[4] })).toEqual(keys.slice(5, 7));
  });

  it("refuses what would be stored as something else", async () => {
    const attempts = [
      kv.set("a", undefined),
      kv.set("a", "\uD800"),
      kv.setJson("a", undefined),
      kv.setMany({ a: undefined }),
      kv.set("a", "x", { ttl: 0 }),
      kv.get(".."),
      kv.increment("a", { by: 0.5 }),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => "BAD_REQUEST"));
    await kv.set("text", "not JSON");
    await expect(kv.getJson("text")).rejects.toMatchObject({ code: "WRONG_TYPE", status: 500 });
    expect([await codeOf(kv.increment("text")), await kv.exists("a")]).toEqual(["NOT_AN_INTEGER", false]);
  });
});

describe("storage", () => {
  it("keeps bytes and text, and pages through them", async () => {
    const bytes = Uint8Array.from(range(256));
    await storage.put("dir/é #1.bin", bytes);
    await storage.put("dir/text", "\uFEFFé");
    await storage.put("empty", "");
    expect([
      [...(await storage.get("dir/é #1.bin"))],
      await storage.getText("dir/text"),
      await storage.getText("empty"),
    ]).toEqual([[...bytes], "\uFEFFé", ""]);
    const first = await storage.list("dir", { limit: 1 });
    expect(first).toEqual({ objects: [await storage.head("dir/text")], next: "dir/text" });
    expect(await storage.list("dir/", { after: first.next })).toMatchObject({
      objects: [{ path: "dir/é #1.bin", size: 256 }],
      next: undefined,
    });
    expect(
      await Promise.all([storage.getText("dir/é #1.bin"), storage.get("dir/é #1.bin", { maxSize: 255 })].map(codeOf)),
    ).toEqual(["WRONG_TYPE", "RESULT_TOO_LARGE"]);
    await storage.delete("empty");
    expect([await storage.get("empty"), await storage.head("empty"), (await storage.list()).objects.length]).toEqual([
      undefined,
      undefined,
      2,
    ]);
  });

  it("takes a view of bytes from another realm", async () => {
    await storage.put("dir/text", runInNewContext("new Uint8Array([0, 104, 105, 0]).subarray(1, 3)"));
    expect(await storage.getText("dir/text")).toBe("hi");
  });

  it("cannot be steered to another service by a path", async () => {
    await secrets.set("steered", "private");
    const attempts = [
      storage.get("../../secrets/secret/steered"),
      storage.head("a/../b"),
      storage.list(".."),
      storage.put("a", { not: "bytes" }),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(attempts.map(() => "BAD_REQUEST"));
  });
});

describe("queue", () => {
  it("pushes, pops, nacks and acks", async () => {
    expect(await queue.pop("jobs")).toBeUndefined();
    const waiting = queue.pop("jobs", { wait: 20, visibility: 60 });
    const id = await queue.push("jobs", "just text");
    const message = await waiting;
    expect(message).toEqual({ id, source: "jobs", payload: "just text", text: '"just text"', redelivered: false });
    expect([await queue.length("jobs"), await queue.nack(message), await queue.length("jobs")]).toEqual([0, true, 1]);
    const again = await queue.pop("jobs", { ack: "manual" });
    expect([again.redelivered, await queue.ack(JSON.parse(JSON.stringify(again))), await queue.ack(again)]).toEqual([
      true,
      true,
      false,
    ]);
  });

  it("subscribes by group", async () => {
    for (const n of range(3)) await queue.publish("events", { n });
    const billing = await queue.subscribe("events", { group: "billing", maxMessages: 2 });
    const others = await queue.subscribe("events");
    expect([billing.map(({ payload }) => payload), others.length]).toEqual([[{ n: 0 }, { n: 1 }], 3]);
    expect([
      await queue.ack(billing[0]),
      await queue.ack(others[0]),
      await queue.nack(others[1], { delay: 60 }),
    ]).toEqual([true, true, true]);
    expect(await queue.subscribe("events")).toEqual([]);
    await queue.deleteGroup("events", "billing");
    expect(await queue.ack(billing[1])).toBe(false);
  });

  it("lets a payload that would lose digits fail alone", async () => {
    await sidecar.call("/queue/publish/mixed", { method: "POST", body: "9007199254740993" });
    await queue.publish("mixed", null);
    const [long, fine] = await queue.subscribe("mixed");
    expect(() => long.payload).toThrow(expect.objectContaining({ code: "WRONG_TYPE" }));
    expect([long.text, await queue.ack(long), fine.payload]).toEqual(["9007199254740993", true, null]);
  });
});

it("creates, replaces, lists and deletes secrets", async () => {
  expect([await secrets.create("db/pw", "1", { labels: { a: "b" } }), await secrets.create("db/pw", "x")]).toEqual([
    true,
    false,
  ]);
  await secrets.set("db/pw", "2");
  const { value, labels, ...info } = await secrets.read("db/pw");
  expect([value, labels, info.version, await secrets.require("db/pw")]).toEqual(["2", { a: "b" }, "2", "2"]);
  expect([await secrets.list("db/"), await secrets.exists("db/pw")]).toEqual([[info], true]);
  expect([await secrets.delete("db/pw"), await secrets.delete("db/pw"), await secrets.get("db/pw")]).toEqual([
    true,
    false,
    undefined,
  ]);
  await expect(secrets.require("db/pw")).rejects.toMatchObject({ code: "NOT_FOUND", status: 500, detail: undefined });
});

it("sends mail and reads the outbox", async () => {
  const mail = {
    from: "shop@example.com",
    to: { name: 'Ada "x" <b@c>, \\', address: "ada@example.com" },
    subject: "Hi",
    text: "Hello",
  };
  const { id, rejected } = await email.send({ ...mail, bcc: ["bo@example.com"], replyTo: "help@example.com" });
  expect([rejected, await email.outbox()]).toEqual([
    [],
    [
      {
        ...mail,
        id,
        sentAt: expect.any(String),
        to: ['"Ada \\"x\\" <b@c>, \\\\" <ada@example.com>'],
        cc: [],
        bcc: ["bo@example.com"],
        replyTo: "help@example.com",
        headers: {},
      },
    ],
  ]);
  const smuggled = { name: "Ada", address: 'a@example.com>, "" <extra@example.com' };
  expect(await email.sendBatch([{ ...mail, to: smuggled }, mail])).toEqual([
    { sent: false, code: "BAD_REQUEST", error: expect.stringContaining("to.0"), retryable: false },
    { sent: true, id: expect.any(String), rejected: [] },
  ]);
  await email.clearOutbox();
  expect(await email.outbox()).toEqual([]);
});
