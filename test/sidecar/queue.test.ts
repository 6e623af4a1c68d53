import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { connect as connectTcp } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer as createTlsServer } from "node:tls";
import { type ChannelModel, connect } from "amqplib";
import { Redis } from "ioredis";
import Database from "libsql";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type Broker, findRabbitmq, startRabbitmq, startRedis } from "../support/brokers.ts";
import { loopbackCertificate } from "../support/emulators.ts";
import { tempDir, waitFor } from "../support/process.ts";
import { freshName, GROUPS, payloads, queuesOf, usedNames } from "./queue-support.ts";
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
import { TOKEN } from "./support.ts";

const folder = tempDir();
let redis: Broker;
let rabbit: Broker;
let amqp: ChannelModel;

beforeAll(async () => {
  [redis, rabbit] = await Promise.all([startRedis(), findRabbitmq()]);
  amqp = await connect(rabbit.url, { noDelay: true });
});

afterAll(async () => {
  const channel = await amqp.createChannel();
  for (const name of usedNames) {
    const own = (kind) => `mikcar:${kind}:${name}`;
    const queues = [name, ...["unclaimed", "history", ...GROUPS.map((group) => `group:${group}`)].map(own)];
    const exchanges = ["topic", "unclaimed", ...GROUPS.map((group) => `joined:${group}`)].map(own);
    for (const queue of queues) await channel.deleteQueue(queue);
    for (const exchange of exchanges) await channel.deleteExchange(exchange);
  }
  await amqp.close();
  await Promise.all([redis.stop(), rabbit.stop()]);
  folder.remove();
});

const EXTERNAL = [
  ["Redis", () => redis.url],
  ["RabbitMQ", () => rabbit.url],
] as const;
const DURABLE = [["a file", () => `file://${folder.path}/queue.db`], ...EXTERNAL] as const;

const byNumber = (a, b) => a - b;

describe.each([["memory", () => "memory://"], ...DURABLE])("queues on %s", (_, url) => {
  let sidecar: Served;
  let queues: ReturnType<typeof queuesOf>;
  beforeAll(async () => {
    sidecar = await serve("queue", url(), { MIKCAR_TOPIC_HISTORY: "3" });
    queues = queuesOf(sidecar);
  });
  afterAll(() => sidecar.close());

  async function drain(topic, group) {
    const messages = await queues.subscribe(topic, { group, max_messages: 1000 });
    for (const { id } of messages) expect(await queues.ack(topic, id, { group })).toBe(true);
    return payloads(messages);
  }

  it("pops in the order pushed, under the id that the push gave", async () => {
    const name = freshName(" a/é:*");
    expect(await queues.length(name)).toBe(0);
    expect((await sidecar.call(`/queue/pop/${encodeURIComponent(name)}?timeout=0`)).body).toEqual({
      message: null,
      queue: name,
    });
    const pushed = (await queues.push(name, { n: 1 })).body;
    expect(pushed).toEqual({ status: "pushed", queue: name, message_id: expect.stringMatching(/^[\da-f-]{36}$/) });
    await queues.push(name, { n: 2 });
    expect(await queues.length(name)).toBe(2);
    expect(await queues.pop(name)).toEqual({
      id: pushed.message_id,
      payload: { n: 1 },
      received_at: expect.stringMatching(/^\d{4}-.*\+00:00$/),
      redelivered: false,
    });
    expect([(await queues.pop(name)).payload, await queues.pop(name), await queues.length(name)]).toEqual([
      { n: 2 },
      null,
      0,
    ]);
  });

  it("passes JSON on with every digit, wraps other text, and refuses what is not text", async () => {
    const name = freshName();
    const push = (body) => sidecar.call(`/queue/push/${name}`, { method: "POST", body });
    await push('{"id":9007199254740993}');
    expect((await sidecar.call(`/queue/pop/${name}`)).text).toContain('"payload":{"id":9007199254740993}');
    for (const [body, payload] of [
      ["null", null],
      ['\uFEFF"é😀"', "é😀"],
      ["", { data: "" }],
      ['1,"x":\0', { data: '1,"x":\0' }],
    ]) {
      await push(body);
      expect((await queues.pop(name)).payload).toEqual(payload);
    }
    expect([(await push(Buffer.from([0xff]))).status, await queues.length(name)]).toEqual([400, 0]);
  });

  it("brings back what is not acked in time, and only that", async () => {
    const [queue, topic] = [freshName(), freshName()];
    for (const payload of ["auto", "acked", "forgotten", "delayed"]) await queues.push(queue, payload);
    for (const payload of ["acked", "forgotten"]) await queues.publish(topic, payload);
    const [acked, forgotten] = await queues.subscribe(topic, { visibility: 2 });
    expect(await queues.ack(topic, acked.id)).toBe(true);
    expect(await queues.subscribe(topic)).toEqual([]);
    await queues.pop(queue, { visibility: 1, ack: "auto" });
    expect(await queues.ack(queue, (await queues.pop(queue, { visibility: 1 })).id)).toBe(true);
    const leasedAt = Date.now();
    const job = await queues.pop(queue, { visibility: 1 });
    await queues.nack(queue, (await queues.pop(queue, { ack: "manual" })).id, { delay: 2 });

    expect(await queues.pop(queue, { timeout: 20 })).toMatchObject({
      id: job.id,
      payload: "forgotten",
      redelivered: true,
    });
    expect(Date.now() - leasedAt).toBeGreaterThanOrEqual(990);
    expect((await queues.pop(queue, { timeout: 20 })).payload).toBe("delayed");
    expect(Date.now() - leasedAt).toBeGreaterThanOrEqual(1990);
    expect(await queues.subscribe(topic, { timeout: 20 })).toMatchObject([{ id: forgotten.id, redelivered: true }]);
    expect(await queues.pop(queue)).toBe(null);
  });

  it("gives a message back on a nack, and answers any ack", async () => {
    const name = freshName();
    const { message_id: id } = (await queues.push(name, 1)).body;
    expect(await queues.ack(name, id)).toBe(false);
    await queues.pop(name, { ack: "manual" });
    expect(await queues.length(name)).toBe(0);
    expect([await queues.ack(freshName(), id), await queues.ack(name, id, { group: "mail" })]).toEqual([false, false]);
    expect(await queues.nack(name, id)).toBe(true);
    expect((await queues.pop(name, { ack: "manual", timeout: 20 })).id).toBe(id);
    expect([await queues.ack(name, id), await queues.nack(name, id)]).toEqual([true, false]);
    expect((await sidecar.call(`/queue/ack/${name}/${id}`, { method: "POST" })).body).toEqual({
      status: "acknowledged",
      topic: name,
      message_id: id,
      found: false,
    });
  });

  it("hands each of 50 messages to one of 50 waiting consumers", async () => {
    const name = freshName();
    const waiting = range(50).map(() => queues.pop(name, { timeout: 30 }));
    await Promise.all(range(50).map((index) => queues.push(name, index)));
    expect(payloads(await Promise.all(waiting)).sort(byNumber)).toEqual(range(50));
  });

  it("fans a topic out to its groups, whose members share the work", async () => {
    const topic = freshName();
    await queues.push(topic, "a queue of the same name");
    for (const group of ["billing", "mail"]) expect(await drain(topic, group)).toEqual([]);
    for (const index of range(12)) await queues.publish(topic, index);
    const first = (await sidecar.call(`/queue/subscribe/${topic}?group=billing`)).body;
    expect([first.topic, first.count, payloads(first.messages)]).toEqual([topic, 10, range(10)]);
    expect(await drain(topic, "billing")).toEqual([10, 11]);
    expect(await drain(topic, "mail")).toEqual(range(12));
    // One group's ack leaves another's copy alone.
    await queues.nack(topic, first.messages[0].id, { group: "billing" });
    expect(payloads(await queues.subscribe(topic, { group: "billing", timeout: 20 }))).toEqual([0]);
    expect((await queues.pop(topic)).payload).toBe("a queue of the same name");
  });

  it("keeps everything for the first group, and the latest messages for later ones", async () => {
    const topic = freshName();
    expect((await queues.publish(topic, 0)).body).toMatchObject({ status: "published", topic });
    for (const index of range(7)) await queues.publish(topic, index + 1);
    expect(await drain(topic, "default")).toEqual(range(8));
    await queues.publish(topic, 8);
    const joining = await Promise.all(["billing", "mail"].map((group) => drain(topic, group)));
    expect(joining).toEqual([
      [6, 7, 8],
      [6, 7, 8],
    ]);
    expect(await drain(topic, "default")).toEqual([8]);
  });

  it("forgets a deleted group and its backlog", async () => {
    const topic = freshName();
    await drain(topic, "late");
    for (const index of range(6)) await queues.publish(topic, index);
    const [leased] = await queues.subscribe(topic, { group: "late", max_messages: 1 });
    for (const _ of range(2)) expect((await queues.deleteGroup(topic, "late")).status).toBe(200);
    await queues.ack(topic, leased.id, { group: "late" });
    expect(await drain(topic, "late")).toEqual([3, 4, 5]);
  });

  it("ends a delivery at its size limit, not only at its count", async () => {
    const topic = freshName();
    for (const _ of range(3)) await queues.publish(topic, "x".repeat(2_200_000));
    expect([(await queues.subscribe(topic)).length, (await queues.subscribe(topic)).length]).toEqual([2, 1]);
  });

  it("loses nothing to a long poll whose client has gone", async () => {
    const name = freshName();
    const gone = new AbortController();
    const polls = [queues.pop, queues.subscribe].map((poll) =>
      poll(name, { timeout: 60 }, { signal: gone.signal }).catch(() => "gone"),
    );
    await sleep(150);
    gone.abort();
    expect(await Promise.all(polls)).toEqual(["gone", "gone"]);
    await sleep(50);
    await Promise.all([queues.push(name, "job"), queues.publish(name, "event")]);
    expect((await sidecar.call(`/queue/pop/${name}`, { method: "HEAD" })).status).toBe(405);
    expect((await queues.pop(name, { timeout: 10 })).payload).toBe("job");
    expect(payloads(await queues.subscribe(name, { timeout: 10 }))).toEqual(["event"]);
  });

  it("gives back at once a message whose answer was cut off", async () => {
    const name = freshName();
    const { message_id: id } = (await queues.push(name, "x".repeat(10_000_000))).body;
    const socket = connectTcp(Number(new URL(sidecar.url).port), "127.0.0.1");
    socket.write(`GET /queue/pop/${name} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${TOKEN}\r\n\r\n`);
    await new Promise((resolve) => socket.once("readable", resolve));
    socket.resetAndDestroy();
    expect((await queues.pop(name, { timeout: 10 }))?.id).toBe(id);
  });

  it("refuses bad names and options", async () => {
    const paths = [
      "pop/a%0Ab",
      "pop/mikcar:topic:a",
      "pop/amq.direct",
      `pop/${"n".repeat(129)}`,
      "pop/a?timeout=-1",
      "pop/a?timeout=1.5",
      "pop/a?visibility=0",
      "pop/a?visibility=50000",
      "pop/a?ack=yes",
      "subscribe/a?group=x:y",
      "subscribe/a?group=",
      "subscribe/a?max_messages=0",
    ];
    for (const path of paths) expect([path, (await sidecar.call(`/queue/${path}`)).status]).toEqual([path, 400]);
  });
});

describe.each(DURABLE)("queues on %s, from several processes", (_, url) => {
  it("keeps every acknowledged message through kill -9, leased ones too", async () => {
    const name = freshName();
    const first = await spawnForTest(["--queue"], { QUEUE_URL: url() });
    const before = queuesOf(first);
    await before.push(name, "leased");
    await before.pop(name, { visibility: 1 });
    const written = await killDuringWrites(first, (index) => (index % 4 ? before.publish : before.push)(name, index));

    const after = queuesOf(await serveForTest("queue", url()));
    const found = new Set(payloads(await after.subscribe(name, { max_messages: 1000 })));
    while (!found.has("leased") || (await after.length(name)) > 0)
      found.add((await after.pop(name, { timeout: 10 })).payload);
    expect([...found]).toEqual(expect.arrayContaining(written));
  });

  it("serves two sidecars as one", async () => {
    const name = freshName();
    const [left, right] = (await Promise.all(range(2).map(() => serveForTest("queue", url())))).map(queuesOf);
    const waiting = right.pop(name, { timeout: 20 });
    await sleep(50);
    await left.push(name, "across");
    expect((await waiting).payload).toBe("across");
    for (const index of range(20)) await left.publish(name, index);
    const shares = await Promise.all([left, right].map((side) => side.subscribe(name, { group: "mail" })));
    expect(payloads(shares.flat()).sort(byNumber)).toEqual(range(20));
  });
});

describe.each(EXTERNAL)("an outage of %s", (_, url) => {
  it("gets 503s, loses nothing and ends without a restart", async () => {
    const [name, other] = [freshName(), freshName()];
    const proxy = await proxyForTest(url());
    const sidecar = await serveForTest("queue", proxy.url, SHORT_TIMEOUT);
    const queues = queuesOf(sidecar);
    await waitFor("a first push", async () => (await queues.push(name, "leased")).status === 200);
    await queues.pop(name, { visibility: 1 });
    const poll = sidecar.call(`/queue/subscribe/${name}?timeout=60`);
    await expectToRideOutOutages(sidecar, proxy, () => queues.push(other, 1));
    expect((await poll).status).toBe(503);
    expect((await queues.pop(name, { timeout: 10 })).payload).toBe("leased");
  });
});

it("shares a Redis stream with other programs, and leaves nothing behind", async () => {
  const direct = new Redis(`${redis.url}/5`);
  onTestFinished(() => direct.disconnect());
  const queues = queuesOf(await serveForTest("queue", `${redis.url}/5?prefix=app:`));
  await direct
    .multi()
    .xadd("app:jobs", "*", "payload", "[1]")
    .xadd("app:jobs", "*", "a", "b")
    .set("app:text", "x")
    .exec();
  await queues.push("jobs", 3);
  expect((await direct.xrevrange("app:jobs", "+", "-"))[0][1].slice(0, 2)).toEqual(["payload", "3"]);
  for (const payload of [[1], { a: "b" }, 3]) expect((await queues.pop("jobs")).payload).toEqual(payload);
  await waitFor("the last ack", async () => (await direct.xlen("app:jobs")) === 0);
  expect((await direct.keys("*")).sort()).toEqual(["app:jobs", "app:text"]);
  expect((await direct.xinfo("GROUPS", "app:jobs"))[0].slice(0, 2)).toEqual(["name", "mikcar"]);
  expect((await queues.push("text", 1)).body).toMatchObject({ status: 409, code: "WRONG_TYPE" });
});

it("can be drained when Redis is over its memory limit, expired leases included", async () => {
  const own = await startRedis();
  onTestFinished(own.stop);
  const direct = new Redis(own.url);
  onTestFinished(() => direct.disconnect());
  const queues = queuesOf(await serveForTest("queue", own.url));
  for (const payload of [1, 2]) await queues.push("jobs", payload);
  const { id } = await queues.pop("jobs", { ack: "manual" });
  await direct.config("SET", "maxmemory", "1");
  expect((await queues.push("jobs", 3)).body).toMatchObject({ status: 507, code: "STORE_FULL" });
  expect(await queues.nack("jobs", id)).toBe(true);
  expect(payloads([await queues.pop("jobs"), await queues.pop("jobs")])).toEqual([1, 2]);
  await waitFor("the last ack", async () => (await direct.xlen("jobs")) === 0);
});

describe("RabbitMQ", () => {
  it("can be drained under a memory alarm, which refuses pushes until it ends", { timeout: 240_000 }, async () => {
    const own = await startRabbitmq();
    onTestFinished(own.stop, 60_000);
    const [sidecar, stopped] = [await serveForTest("queue", own.url), await serveForTest("queue", own.url)];
    const queues = queuesOf(sidecar);
    await queues.push("jobs", "first");
    await queues.subscribe("events");
    await queues.publish("events", "news");
    await own.control("set_vm_memory_high_watermark", "absolute", "1");
    for (const each of [queues, queuesOf(stopped)]) {
      await waitFor("the alarm", async () => (await each.push("other", 1)).body.code === "STORE_FULL");
    }
    expect((await queues.push("jobs", "refused")).body).toMatchObject({ status: 507, code: "STORE_FULL" });
    const message = await queues.pop("jobs", { ack: "manual" });
    expect([message.payload, await queues.ack("jobs", message.id)]).toEqual(["first", true]);
    expect(payloads(await queuesOf(stopped).subscribe("events"))).toEqual(["news"]);
    expect((await sidecar.call("/ready")).status).toBe(200);
    await stopped.close();
    expect(stopped.output()).not.toContain("did not close cleanly");
    await own.control("set_vm_memory_high_watermark", "0.9");
    await waitFor("the alarm to end", async () => (await queues.push("jobs", "second")).status === 200);
    expect((await queues.pop("jobs")).payload).toBe("second");
  });

  it("keeps messages and history in quorum queues with RabbitMQ 4's limit of 20 deliveries", async () => {
    const name = freshName();
    const channel = await amqp.createChannel();
    const quorum = { arguments: { "x-queue-type": "quorum", "x-delivery-limit": 20 } };
    for (const queue of [name, `mikcar:history:${name}`]) await channel.assertQueue(queue, quorum);
    const queues = queuesOf(await serveForTest("queue", rabbit.url));
    const { message_id: id } = (await queues.push(name, "job")).body;
    for (const payload of ["a", "b"]) await queues.publish(name, payload);
    for (const round of range(25)) {
      expect(await queues.pop(name, { ack: "manual", timeout: 10 })).toMatchObject({
        id,
        payload: "job",
        redelivered: round > 0,
      });
      await queues.nack(name, id);
      expect(payloads(await queues.subscribe(name, { group: "late", timeout: 10 }))).toEqual(["a", "b"]);
      await queues.deleteGroup(name, "late");
    }
  });

  it("uses a queue as another program declared it, and outlives its deletion", async () => {
    const name = freshName();
    const channel = await amqp.createConfirmChannel();
    await channel.assertQueue(name, { durable: true, maxLength: 1, overflow: "reject-publish" });
    channel.sendToQueue(name, Buffer.from([0xff]));
    await channel.waitForConfirms();
    const queues = queuesOf(await serveForTest("queue", rabbit.url));
    expect((await queues.push(name, 1)).body).toMatchObject({ status: 507, code: "STORE_FULL" });
    const message = await queues.pop(name, { ack: "manual" });
    expect([message.payload, await queues.ack(name, message.id)]).toEqual([{ data_base64: "/w==" }, true]);
    await channel.deleteQueue(name);
    expect((await queues.push(name, 2)).status).toBe(200);
    expect((await channel.get(name, { noAck: true })).properties).toMatchObject({ deliveryMode: 2 });
    await channel.deleteQueue(name);
    expect(await queues.pop(name)).toBe(null);
  });

  it("is reached over TLS, if its certificate is trusted", async () => {
    const { key, cert, file } = loopbackCertificate(scratchFolder());
    const address = new URL(rabbit.url);
    const broker = { host: address.hostname, port: Number(address.port || 5672) };
    const front = createTlsServer({ key, cert }, (socket) => pipeline(socket, connectTcp(broker), socket, () => {}));
    await once(front.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void front.close());
    Object.assign(address, { protocol: "amqps:", host: `127.0.0.1:${front.address().port}` });
    const [name, statuses] = [freshName(), []];
    for (const query of [`?ca=${file}`, ""]) {
      statuses.push((await queuesOf(await serveForTest("queue", address.href + query)).push(name, 1)).status);
    }
    expect(statuses).toEqual([200, 503]);
  });

  it("reports a wrong password or virtual host as a refusal, and logs no password", async () => {
    for (const change of [{ password: "wrong-word" }, { pathname: "/no-such-host" }]) {
      const sidecar = await serveForTest("queue", Object.assign(new URL(rabbit.url), change).href);
      expect((await queuesOf(sidecar).push("a", 1)).body).toMatchObject({ status: 502, code: "BACKEND_ERROR" });
      expect(sidecar.output()).not.toContain("wrong-word");
    }
  });
});

describe("a long poll", () => {
  it("ends empty when its time is up, even past the request timeout", async () => {
    const queues = queuesOf(await serveForTest("queue", "memory://", { MIKCAR_REQUEST_TIMEOUT: "200ms" }));
    const startedAt = performance.now();
    expect(await Promise.all([queues.pop("a", { timeout: 1 }), queues.subscribe("a", { timeout: 1 })])).toEqual([
      null,
      [],
    ]);
    expect(performance.now() - startedAt).toBeGreaterThan(990);
  });

  it("is answered when the sidecar stops", async () => {
    const sidecar = await serveForTest("queue", "memory://");
    const queues = queuesOf(sidecar);
    const waiting = queues.pop("a", { timeout: 300 });
    await queues.length("a");
    await sleep(100);
    await sidecar.close();
    expect([await waiting, sidecar.output().includes("Cut off")]).toEqual([null, false]);
  });
});

it("refuses messages to a full in-memory store, which drops history first and can still be emptied", async () => {
  const queues = queuesOf(await serveForTest("queue", "memory://", { MIKCAR_MEMORY_LIMIT: "1MB" }));
  const payload = "x".repeat(600_000);
  await queues.publish("events", payload);
  expect((await queues.push("jobs", payload)).body).toMatchObject({ status: 507, code: "STORE_FULL" });
  await queues.ack("events", (await queues.subscribe("events"))[0].id);
  expect([(await queues.push("jobs", payload)).status, (await queues.push("jobs", payload)).status]).toEqual([
    200, 507,
  ]);
  await queues.ack("jobs", (await queues.pop("jobs", { ack: "manual" })).id);
  expect((await queues.push("jobs", payload)).status).toBe(200);
});

it("counts topics and groups towards the in-memory limit", async () => {
  const queues = queuesOf(await serveForTest("queue", "memory://", { MIKCAR_MEMORY_LIMIT: "64KB" }));
  const join = (index) => queues.subscribe("t".repeat(128), { group: `${index}`.padEnd(64, "g") });
  const outcomes = await Promise.allSettled(range(200).map(join));
  expect([outcomes[0].status, outcomes.some(({ reason }) => /STORE_FULL/.test(reason))]).toEqual(["fulfilled", true]);
});

it("opens a queue file of format 1, and refuses a newer one", async () => {
  const file = join(scratchFolder(), "queue.db");
  copyFileSync(new URL("samples/queue-v1.db", import.meta.url), file);
  // The sample's lease ran out long ago, unless this machine's clock is behind the one that made it.
  new Database(file).exec("UPDATE deliveries SET due_at = 1 WHERE due_at IS NOT NULL");
  const sidecar = await serve("queue", `file://${file}`);
  const queues = queuesOf(sidecar);
  expect(await queues.pop("jobs")).toMatchObject({ payload: { n: 1 }, redelivered: true });
  expect(await queues.pop("jobs")).toMatchObject({ payload: { n: 2 }, redelivered: false });
  expect(payloads(await queues.subscribe("events", { group: "billing" }))).toEqual(["second"]);
  expect(payloads(await queues.subscribe("events", { group: "late" }))).toEqual(["first", "second"]);
  await sidecar.close();
  new Database(file).exec("PRAGMA user_version = 2");
  await expect(serve("queue", `file://${file}`)).rejects.toThrow(/format 2.*Upgrade/);
});
