import { once } from "node:events";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createSecureContext, createServer as createTlsServer } from "node:tls";
import { Redis } from "ioredis";
import Database from "libsql";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type Broker, startRedis } from "../support/brokers.ts";
import { certificateAuthority } from "../support/certificates.ts";
import { loopbackCertificate } from "../support/emulators.ts";
import { freePort, tempDir, waitFor } from "../support/process.ts";
import {
  expectToRideOutOutages,
  killDuringWrites,
  proxyForTest,
  range,
  type Served,
  SHORT_TIMEOUT,
  scratchFolder,
  serve,
  serveForTest,
  spawnForTest,
} from "./services-support.ts";

const folder = tempDir();
let redis: Broker;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(async () => {
  await redis.stop();
  folder.remove();
});

function routesOf(sidecar) {
  const at = (route, key, query = "") => `/kv/${route}/${encodeURIComponent(key)}${query}`;
  return {
    get: (key) => sidecar.call(at("get", key)),
    set: (key, body, query?) => sidecar.call(at("set", key, query), { method: "POST", body }),
    del: (key) => sidecar.call(at("del", key), { method: "DELETE" }),
    keys: (pattern, query?) => sidecar.call(at("keys", pattern, query)),
    increment: (key, query?) => sidecar.call(at("increment", key, query), { method: "POST" }),
    exists: async (key) => (await sidecar.call(at("exists", key))).body.exists,
    ttl: async (key) => (await sidecar.call(at("ttl", key))).body.ttl,
    expire: (key, seconds) => sidecar.call(at("expire", key), { json: { seconds } }),
    getBatch: (keys) => sidecar.call("/kv/get/batch", { json: { keys } }),
    setBatch: (json, query = "") => sidecar.call(`/kv/set/batch${query}`, { json }),
  };
}

describe.each([
  ["memory", () => "memory://"],
  ["a file", () => `file://${folder.path}/deep/kv.redb`],
  ["Redis", () => `${redis.url}/2?prefix=a[1]*:`],
])("KV on %s", (_, url) => {
  let sidecar: Served;
  let kv: ReturnType<typeof routesOf>;
  beforeAll(async () => {
    sidecar = await serve("kv", url());
    kv = routesOf(sidecar);
  });
  afterAll(() => sidecar.close());

  it("sets, gets and deletes", async () => {
    expect((await kv.set("a", "1")).body).toEqual({ status: "ok", key: "a" });
    const found = await kv.get("a");
    expect([found.status, found.text, found.headers.get("content-type")]).toEqual([
      200,
      "1",
      "text/plain; charset=utf-8",
    ]);
    expect([await kv.exists("a"), await kv.ttl("a")]).toEqual([true, -1]);
    expect((await kv.del("a")).body).toEqual({ status: "ok", deleted: 1 });
    expect((await kv.del("a")).body).toEqual({ status: "ok", deleted: 0 });
    expect((await kv.get("a")).body).toEqual({ error: "a", code: "NOT_FOUND", status: 404 });
    expect([await kv.exists("a"), await kv.ttl("a")]).toEqual([false, -2]);
  });

  it.each(
    ["", "a\0b", "\uFEFFmark", "line\r\n", "日本語 😀", "007", "x".repeat(3_000_000)].map((value, index) => [
      index,
      value,
    ]),
  )("keeps the bytes of value %i", async (_, value) => {
    await kv.set("value", value);
    const bytes = Buffer.from(await (await sidecar.request("/kv/get/value")).arrayBuffer());
    expect(bytes.equals(Buffer.from(value))).toBe(true);
    expect((await kv.getBatch(["value"])).body.value === value).toBe(true);
  });

  it.each(["a/b", "a b?c#d", "50%", "%2F", "é😀", "__proto__", "'; DROP TABLE entries; --", "k".repeat(1024)])(
    "takes the key %.30s",
    async (key) => {
      await kv.set(key, "one");
      expect((await kv.get(key)).text).toBe("one");
      await kv.setBatch({ [key]: "two" });
      expect(Object.entries((await kv.getBatch([key])).body)).toEqual([[key, "two"]]);
    },
  );

  it("refuses what it could not give back unchanged", async () => {
    await kv.set("kept", "old");
    const refusals = [
      await kv.set("kept", Buffer.from([0xff, 0xfe])),
      await kv.setBatch({ kept: "\uD800" }),
      await kv.setBatch({ "\uD800": "x" }),
      await kv.set("a\0b", "x"),
      await kv.set("k".repeat(1025), "x"),
      await kv.set("kept", "new", "?ttl=1.5"),
      await kv.set("kept", "new", "?ttl=99999999999999"),
      await kv.set("kept", "new", "?if_absent=maybe"),
    ];
    expect(refusals.map(({ status }) => status)).toEqual(refusals.map(() => 400));
    expect((await kv.get("kept")).text).toBe("old");
  });

  it("writes a batch whole or not at all", async () => {
    expect((await kv.setBatch({ b1: "1", b2: "" })).body).toEqual({ status: "ok", count: 2 });
    expect((await kv.setBatch({ b1: "changed", b3: 3 })).status).toBe(422);
    expect((await kv.setBatch(["b1"])).status).toBe(422);
    expect((await kv.setBatch({ b3: "3", b2: "x" }, "?if_absent=true")).body).toEqual({ status: "exists", count: 0 });
    expect((await kv.getBatch(["b1", "b2", "b3", "b1"])).body).toEqual({ b1: "1", b2: "", b3: null });
    expect((await kv.setBatch({})).body).toEqual({ status: "ok", count: 0 });
    expect((await kv.getBatch([])).body).toEqual({});
  });

  it("has room for a key named batch", async () => {
    expect((await kv.set("batch", "plain")).body).toEqual({ status: "ok", key: "batch" });
    expect((await kv.get("batch")).text).toBe("plain");
    expect((await kv.set("batch", '{"forgot":"the type"}')).status).toBe(415);
    await sidecar.call("/kv/set/batch", { method: "PUT", json: { a: "b" } });
    expect((await kv.get("batch")).text).toBe('{"a":"b"}');
  });

  it("expires keys, and treats an expired key as absent everywhere", async () => {
    const keys = ["get", "set", "batch", "increment", "expire", "delete", "absent"].map((use) => `short:${use}`);
    await kv.setBatch(Object.fromEntries(keys.map((key) => [key, "5"])), "?ttl=1");
    await kv.increment("short:counter", "?ttl=1");
    await kv.set("short:later", "x");
    await kv.expire("short:later", 1);
    await sleep(1050);
    expect((await kv.keys("short:*")).body).toEqual({ keys: [] });
    expect([(await kv.get("short:get")).status, await kv.exists("short:get"), await kv.ttl("short:get")]).toEqual([
      404,
      false,
      -2,
    ]);
    expect((await kv.expire("short:expire", 100)).body).toEqual({ status: "key_not_found" });
    expect((await kv.del("short:delete")).body.deleted).toBe(0);
    await kv.set("short:set", "new");
    await kv.setBatch({ "short:batch": "new" });
    await kv.increment("short:increment");
    await kv.set("short:absent", "new", "?if_absent=true");
    expect(Object.values((await kv.getBatch(keys)).body)).toEqual([null, "new", "new", "1", null, null, "new"]);
    expect(await kv.ttl("short:increment")).toBe(-1);
  });

  it("drops the expiry on a set and keeps it on an increment", async () => {
    await kv.set("timed", "1", "?ttl=100");
    await kv.increment("timed", "?ttl=5000");
    expect(await kv.ttl("timed")).toBeGreaterThan(90);
    expect(await kv.ttl("timed")).toBeLessThanOrEqual(100);
    for (const query of ["", "?ttl=0", "?ttl=-5"]) {
      expect((await kv.expire("timed", 3_000_000_000)).body).toEqual({ status: "ok" });
      await kv.set("timed", "1", query);
      expect(await kv.ttl("timed")).toBe(-1);
    }
  });

  it.each([0, -1])("removes a key that is to expire in %i seconds", async (seconds) => {
    await kv.set("doomed", "x");
    expect((await kv.expire("doomed", seconds)).body).toEqual({ status: "ok" });
    expect(await kv.exists("doomed")).toBe(false);
  });

  it("counts exactly to 64 bits", async () => {
    expect((await kv.increment("count")).body).toEqual({ value: 1 });
    expect((await kv.increment("count", "?by=-11")).body).toEqual({ value: -10 });
    await kv.set("count", "9223372036854775806");
    expect((await kv.increment("count")).text).toBe('{"value":9223372036854775807}');
    expect((await kv.increment("count", "?by=x")).status).toBe(400);
    for (const value of ["9223372036854775807", "abc", "1.5", "", " 1", "01"]) {
      await kv.set("count", value);
      expect((await kv.increment("count")).body).toMatchObject({ status: 409, code: "NOT_AN_INTEGER" });
      expect((await kv.get("count")).text).toBe(value);
    }
  });

  it("gives 50 concurrent increments 50 different values", async () => {
    const answers = await Promise.all(range(50).map(() => kv.increment("race")));
    expect(answers.map(({ body }) => body.value - 1).sort((a, b) => a - b)).toEqual(range(50));
    expect((await kv.get("race")).text).toBe("50");
  });

  it("lets one of 50 concurrent writers take an absent key", async () => {
    const answers = await Promise.all(range(50).map((index) => kv.set("lock", `${index}`, "?if_absent=true")));
    const winners = range(50).filter((index) => answers[index].body.status === "ok");
    expect(winners).toEqual([Number((await kv.get("lock")).text)]);
  });

  it("matches keys by glob, not by substring", async () => {
    const all = ["g:*", "g:az", "g:abz", "g:superuser:1", "g:user:1", "g:user:22", "g:user:é", "g:\uFFFD", "g:😀"];
    await kv.setBatch(Object.fromEntries(all.map((key) => [key, ""])));
    const found = async (pattern) => (await kv.keys(pattern)).body.keys;
    expect(await found("g:user:*")).toEqual(["g:user:1", "g:user:22", "g:user:é"]);
    expect(await found("g:user:?")).toEqual(["g:user:1", "g:user:é"]);
    expect(await found("g:a*z")).toEqual(["g:abz", "g:az"]);
    expect(await found("*r:[0-9]")).toEqual(["g:superuser:1", "g:user:1"]);
    expect(await found("g:[^a-z]")).toEqual(["g:*", "g:\uFFFD", "g:😀"]);
    expect(await found("g:\\*")).toEqual(["g:*"]);
    expect(await found("g:az")).toEqual(["g:az"]);
    expect(await found("user")).toEqual([]);
    expect((await kv.keys("g:[a")).status).toBe(400);
  });

  it("pages through more keys than one answer holds", async () => {
    const keys = range(10_001).map((index) => `many:${index}`);
    const entries = keys.map((key) => [key, "v"]);
    expect((await kv.setBatch(Object.fromEntries(entries))).status).toBe(422);
    await kv.setBatch(Object.fromEntries(entries.slice(1)));
    await kv.set(keys[0], "v");
    const first = (await kv.keys("many:*")).body;
    const second = (await kv.keys("many:*", `?offset=${first.next_offset}`)).body;
    expect([...first.keys, ...second.keys]).toEqual(keys.toSorted());
    expect(second).toEqual({ keys: ["many:9999"] });
    expect((await kv.keys("*999", "?limit=2&offset=many:1999")).body).toEqual({
      keys: ["many:2999", "many:3999"],
      next_offset: "many:3999",
    });
    expect(Object.values((await kv.getBatch(keys.slice(1))).body)).toEqual(keys.slice(1).map(() => "v"));
  });

  it("refuses a batch whose values are too large together", async () => {
    const keys = range(4).map((index) => `large:${index}`);
    for (const key of keys) await kv.set(key, "x".repeat(9_000_000));
    expect((await kv.getBatch(keys)).body).toMatchObject({ status: 413, code: "RESULT_TOO_LARGE" });
  });
});

describe("the KV file", () => {
  it("keeps every acknowledged write through kill -9", async () => {
    const args = ["--kv", "--data-dir", scratchFolder()];
    const first = await spawnForTest(args);
    const { setBatch, increment } = routesOf(first);
    const written = await killDuringWrites(first, (index) =>
      index % 2 ? increment("total") : setBatch({ [`left:${index}`]: `${index}`, [`right:${index}`]: `${index}` }),
    );
    const kv = routesOf(await spawnForTest(args));
    const numbers = async (side) => (await kv.keys(`${side}:*`)).body.keys.map((key) => Number(key.split(":")[1]));
    const batches = written.filter((index) => index % 2 === 0);
    expect(await numbers("left")).toEqual(expect.arrayContaining(batches));
    expect(await numbers("right")).toEqual(await numbers("left"));
    expect(Number((await kv.get("total")).text)).toBeGreaterThanOrEqual(written.length - batches.length);
  });

  it("counts exactly when two processes share it", async () => {
    const file = join(scratchFolder(), "kv.db");
    const both = await Promise.all(
      ["file", "redb"].map((scheme) => spawnForTest(["--kv"], { KV_URL: `${scheme}://${file}` })),
    );
    await Promise.all(range(50).map((index) => routesOf(both[index % 2]).increment("n")));
    expect((await routesOf(both[0]).get("n")).text).toBe("50");
  });

  it("purges expired keys that nobody reads", async () => {
    const file = join(scratchFolder(), "kv.db");
    const kv = routesOf(await serveForTest("kv", `file://${file}`));
    await kv.setBatch(Object.fromEntries(range(2500).map((index) => [index, "v"])), "?ttl=1");
    await kv.set("stays", "v");
    const rows = () => new Database(file).prepare("SELECT key FROM entries").all();
    await waitFor("the purge", () => rows().length === 1, 10_000);
    expect(rows()).toEqual([{ key: "stays" }]);
  });

  it("opens a file of format 1, and refuses a newer or foreign one", async () => {
    const file = join(scratchFolder(), "kv.db");
    copyFileSync(new URL("samples/kv-v1.db", import.meta.url), file);
    const sidecar = await serve("kv", `file://${file}`);
    const kv = routesOf(sidecar);
    expect((await kv.getBatch(["greeting", "timed", "expired"])).body).toEqual({
      greeting: "héllo",
      timed: "x",
      expired: null,
    });
    expect((await kv.increment("counter")).body.value).toBe(42);
    expect(await kv.ttl("timed")).toBeGreaterThan(0);
    await sidecar.close();
    await expect(serve("queue", `file://${file}`)).rejects.toThrow("is not a mikcar queue store");
    new Database(file).exec("PRAGMA user_version = 2");
    await expect(serve("kv", `file://${file}`)).rejects.toThrow(/format 2.*Upgrade/);
    writeFileSync(`${file}.redb`, "redb\x1a\n\xa9\r\n".padEnd(4096, "\0"));
    await expect(serve("kv", `redb://${file}.redb`)).rejects.toThrow("as a KV store");
  });
});

it("refuses writes to a full in-memory store, and takes them again once there is room", async () => {
  const kv = routesOf(await serveForTest("kv", "memory://", { MIKCAR_MEMORY_LIMIT: "1MB" }));
  const value = "x".repeat(600_000);
  await kv.set("a", value);
  const [full, small] = await Promise.all([kv.setBatch({ first: "fits", b: value }), kv.set("small", "x")]);
  expect([full.body.code, full.status, small.status]).toEqual(["STORE_FULL", 507, 200]);
  expect((await kv.keys("*")).body.keys).toEqual(["a", "small"]);
  await kv.del("a");
  expect((await kv.set("b", value)).status).toBe(200);
});

describe("KV on Redis", () => {
  it("answers 503 during an outage, even one at start-up, and then recovers", async () => {
    const proxy = await proxyForTest(redis.url);
    await proxy.cut();
    const sidecar = await serveForTest("kv", proxy.url, SHORT_TIMEOUT);
    expect((await routesOf(sidecar).get("a")).status).toBe(503);
    await proxy.restore();
    await expectToRideOutOutages(sidecar, proxy, () => routesOf(sidecar).increment("outage"));
  });

  it("shares plain strings with other programs, and leaves their other keys alone", async () => {
    const direct = new Redis(`${redis.url}/3`);
    onTestFinished(() => direct.disconnect());
    await direct
      .multi()
      .set("text", "theirs")
      .set("binary", Buffer.from([0xff]))
      .xadd("jobs", "*", "a", "b")
      .exec();
    const kv = routesOf(await serveForTest("kv", `${redis.url}/3`));
    expect((await kv.get("text")).text).toBe("theirs");
    expect((await kv.keys("*")).body.keys).toEqual(["binary", "text"]);
    for (const answer of [await kv.get("binary"), await kv.set("jobs", "x"), await kv.increment("jobs")]) {
      expect(answer.body).toMatchObject({ status: 409, code: "WRONG_TYPE" });
    }
    await kv.del("jobs");
    await kv.expire("jobs", 0);
    expect(await direct.xlen("jobs")).toBe(1);
  });

  it("logs in over TLS, and tells a refusal from an outage without logging the password", async () => {
    const certificates = scratchFolder();
    const { file } = loopbackCertificate(certificates);
    const port = await freePort();
    const secured = await startRedis([
      ...["--requirepass", "p@ss/w:rd%", "--tls-port", `${port}`, "--tls-auth-clients", "no"],
      ...["--tls-cert-file", file, "--tls-key-file", join(certificates, "key.pem")],
    ]);
    onTestFinished(secured.stop);
    const password = encodeURIComponent("p@ss/w:rd%");
    const outcomes = [];
    for (const rest of [
      `${password}@127.0.0.1:${port}?ca=${file}`,
      `${password}@127.0.0.1:${port}`,
      `wrong-word@127.0.0.1:${port}?ca=${file}`,
      `${password}@127.0.0.1:${port}/99?ca=${file}`,
    ]) {
      const sidecar = await serveForTest("kv", `rediss://:${rest}`);
      outcomes.push((await routesOf(sidecar).set("a", "1")).status);
      expect(sidecar.output()).not.toMatch(/wrong-word|p@ss|p%40ss/);
    }
    expect(outcomes).toEqual([200, 503, 502, 502]);
  });

  it("checks the name in the certificate, and sends the server's name to a front that routes by it", async () => {
    const authority = certificateAuthority();
    onTestFinished(authority.remove);
    const { cert, key } = authority.issue("localhost");
    const port = await freePort();
    const secured = await startRedis([
      "--tls-port",
      `${port}`,
      "--tls-auth-clients",
      "no",
      "--tls-cert-file",
      cert,
      "--tls-key-file",
      key,
    ]);
    onTestFinished(secured.stop);
    const context = createSecureContext({ cert: readFileSync(cert), key: readFileSync(key) });
    // It has no certificate for a client that sends no name.
    const front = createTlsServer({ SNICallback: (_, choose) => choose(null, context) }, (socket) =>
      pipeline(socket, connect(Number(new URL(secured.url).port), "127.0.0.1"), socket, () => {}),
    );
    await once(front.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void front.close());
    const outcomes = [];
    for (const address of [
      `localhost:${port}`,
      `127.0.0.1:${port}`,
      `localhost:${front.address().port}`,
      new URL(secured.url).host,
    ]) {
      const sidecar = await serveForTest("kv", `rediss://${address}?ca=${authority.cert}`, SHORT_TIMEOUT);
      outcomes.push((await routesOf(sidecar).set("a", "1")).status);
    }
    expect(outcomes).toEqual([200, 503, 200, 503]);
  });
});

it.each([
  ["kv", "redis://127.0.0.1:1?ca=ca.pem", "start it with rediss://"],
  ["kv", "redis://127.0.0.1:1?tls=true", "takes only the options"],
  ["queue", "amqp://127.0.0.1:1?ca=ca.pem", "start it with amqps://"],
  ["secrets", "vault://127.0.0.1:1?tls=false&ca=ca.pem", "remove tls=false"],
  ["email", "smtp://127.0.0.1:25?ca=ca.pem", "set tls=starttls"],
])("refuses a TLS option that %s would not use: %s", async (service, url, message) => {
  await expect(serve(service, url)).rejects.toThrow(message);
});

it.each([
  ["etcd://user:hunter22@127.0.0.1", /KV_URL is etcd:\/\/127.0.0.1, and must start with one of memory/],
  ["redis://127.0.0.1:1?prefx=a", /takes only the options prefix, ca/],
  ["redis://127.0.0.1:1/zero", /database number/],
  ["redis://:pass#word@127.0.0.1:1", /percent-encode/],
  ["file://", /needs a path/],
])("explains what is wrong with %s", async (url, message) => {
  await expect(serve("kv", url)).rejects.toThrow(message);
});
