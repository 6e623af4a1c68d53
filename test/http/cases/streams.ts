import { createHash, randomUUID } from "node:crypto";
import { afterAll, beforeAll, expect, it } from "vitest";
import type { Service, TargetName } from "../../support/targets.ts";
import { startDrip, textReader } from "../drip.ts";
import { logged, post } from "../helpers.ts";

export function streamCases(service: Service, target: TargetName) {
  let drip: Awaited<ReturnType<typeof startDrip>>;
  beforeAll(async () => {
    drip = await startDrip();
  });
  afterAll(() => drip.close());
  const get = (path, init = {}) => service.request(`/stream${path}`, init);
  const open = async (path) => textReader((await get(path)).body);
  const answer = async ({ call }, text = "") => (await call).response.end(text);

  it("sends each chunk before the next is made", async () => {
    const [second, third] = [drip.expect(), drip.expect()];
    const response = await get(`/gated?status=201&url=${second.url}&url=${third.url}`);
    expect([response.status, ...["x-kind", "content-length"].map((name) => response.headers.get(name))]).toEqual([
      201,
      "gated",
      null,
    ]);
    const body = textReader(response.body);
    expect(await body.until("first;")).toBe("first;");
    const reading = body.until("second;");
    await answer(second, "second;");
    await reading;
    answer(third, "third");
    expect(await body.all()).toBe("first;second;third");
  });

  it("sends the end of a burst as soon as the producer waits", async () => {
    const gate = drip.expect();
    const body = await open(`/rows?count=2000&url=${gate.url}`);
    await body.until("1999,é\n");
    answer(gate, "end");
    expect(await body.all()).toBe(`${Array.from({ length: 2000 }, (_, row) => `${row},é\n`).join("")}end`);
  });

  it("keeps text and bytes in order, a split emoji whole, and a refilled buffer's chunks apart", async () => {
    expect(await (await get("/mixed")).text()).toBe("ab😀c");
    const expected = createHash("sha256");
    for (let block = 0; block < 40; block++) expected.update(Buffer.alloc(65_536, block));
    const body = Buffer.from(await (await get("/blocks?count=40")).arrayBuffer());
    expect(createHash("sha256").update(body).digest("hex")).toBe(expected.digest("hex"));
  });

  it("slows the producer down to its reader, and stops it when the reader leaves", async () => {
    const id = randomUUID();
    const body = await open(`/blocks?count=100000&id=${id}`);
    await body.until("\x01");
    expect(await (await get("/waits")).text()).toBe("waited");
    await body.hangUp();
    // The kernel's buffers hold a few megabytes.
    expect((await logged(service, `blocks ${id}`)).made).toBeLessThan(400);
  });

  it("cancels the call in flight when the client hangs up, and runs finally blocks to their end", async () => {
    const [silent, done] = [drip.expect(), drip.expect()];
    const body = await open(`/gated?url=${silent.url}&done=${done.url}`);
    await body.until("first;");
    body.all().catch(() => {});
    const { closed } = await silent.call;
    await body.hangUp();
    await closed;
    await answer(done);
    expect(service.log()).not.toContain("the client hung up");
  });

  it("wakes a sleeping producer when the client hangs up", async () => {
    const id = randomUUID();
    const body = await open(`/sleeps?id=${id}`);
    await body.until("first;");
    body.all().catch(() => {});
    await body.hangUp();
    await logged(service, `woken ${id}`);
    expect(service.log()).not.toContain(`overslept ${id}`);
  });

  it("sends a ReadableStream, and cancels it when the client hangs up", async () => {
    const id = randomUUID();
    const body = await open(`/web?id=${id}`);
    await body.until("first;");
    await body.hangUp();
    await logged(service, `cancelled ${id}`);
  });

  it("runs timers beside a producer that never waits", async () => {
    expect(await (await get("/until-timer")).text()).toMatch(/^a+time$/);
  });

  it("logs a throw, or a chunk that is none, and cuts the body off", async () => {
    for (const [query, message] of [
      ["", "midway"],
      ["&chunk=1", "must be a string or a Uint8Array, not number"],
    ]) {
      const id = randomUUID();
      await expect(get(`/throws?id=${id}${query}`).then((response) => response.text())).rejects.toThrow();
      expect(await logged(service, message)).toMatchObject({ level: "error", path: "/stream/throws" });
      await logged(service, `unwound ${id}`);
    }
  });

  it("holds a stream to its Content-Length", async () => {
    const response = await get("/gated?length=6");
    expect([response.headers.get("content-length"), await response.text()]).toEqual(["6", "first;"]);
    for (const length of [5, 7]) {
      await expect(get(`/gated?length=${length}`).then((cut) => cut.text())).rejects.toThrow();
      await logged(service, `than the ${length} bytes`);
    }
  });

  it("starts no producer for HEAD, 204 or a status that is refused", async () => {
    const [first, second] = [randomUUID(), randomUUID()];
    const head = await get(`/started?id=${first}`, { method: "HEAD" });
    expect([head.status, head.headers.get("content-length"), await head.text()]).toEqual([200, null, ""]);
    const never = drip.expect();
    expect((await get(`/gated?status=204&done=${never.url}`)).status).toBe(204);
    expect(await (await get(`/gated?status=700&done=${never.url}`)).json()).toMatchObject({ status: 500 });
    await (await get(`/started?id=${second}`)).text();
    await logged(service, `started ${second}`);
    expect([service.log().includes(`started ${first}`), never.hasCome()]).toEqual([false, false]);
  });

  it("never sends a used-up stream as an empty one", async () => {
    const outcomes = [];
    for (let count = 0; count < 2; count++)
      outcomes.push(
        await get("/reused")
          .then((response) => response.text())
          .catch(() => "cut"),
      );
    expect(outcomes[0]).toBe("first;");
    expect(["first;", "cut"]).toContain(outcomes[1]);
  });

  it("writes events so that no text can forge a field", async () => {
    const events = [
      { data: "a\nevent: forged\r\n\r\ndata: b\rc" },
      { event: "é", id: 7, retry: 10, data: { text: "x\ny" } },
      { data: "" },
      { data: null },
      { retry: 5 },
    ];
    const response = await post(service, "/stream/events", events);
    expect(["content-type", "cache-control"].map((name) => response.headers.get(name))).toEqual([
      "text/event-stream",
      "no-cache",
    ]);
    expect(await response.text()).toBe(
      "data: a\ndata: event: forged\ndata: \ndata: data: b\ndata: c\n\n" +
        'event: é\nid: 7\nretry: 10\ndata: {"text":"x\\ny"}\n\ndata: \n\ndata: null\n\nretry: 5\n\n',
    );
    for (const event of [{ event: "a\ndata: b", data: 1 }, { id: "1\r", data: 1 }, { retry: "1\n" }, { percent: 1 }])
      await expect(post(service, "/stream/events", [event]).then((cut) => cut.text())).rejects.toThrow();
    await logged(service, "cannot hold a line break");
  });

  it("sends keep-alive comments while there are no events", async () => {
    const gate = drip.expect();
    const body = await open(`/events?keepAlive=20&url=${gate.url}`);
    await body.until(": keep-alive\n\n".repeat(2));
    answer(gate, "late");
    expect((await body.all()).replaceAll(": keep-alive\n\n", "")).toBe("event: resumed\ndata: no\n\ndata: late\n\n");
  });

  it.each(["", "&stream=1", "&throw=1"])("runs later work once the client has its answer (%s)", async (query) => {
    const [id, hook] = [randomUUID(), drip.expect()];
    const response = await get(`/later?id=${id}&url=${hook.url}${query}`);
    expect(response.status).toBe({ "": 202, "&stream=1": 200, "&throw=1": 500 }[query]);
    expect(await response.text()).not.toBe("");
    // Another request is served while that work waits.
    expect(await (await get("/mixed")).text()).toBe("ab😀c");
    await answer(hook, "hooked");
    expect(await logged(service, `later done ${id}`)).toMatchObject({ answer: "hooked", greeting: "héllo" });
    expect(await logged(service, `later failed ${id}`)).toMatchObject({ level: "error", path: "/stream/later" });
  });

  it("runs later work after a stream's client has hung up, and not before", async () => {
    const [id, gate, hook] = [randomUUID(), drip.expect(), drip.expect()];
    const body = await open(`/later?id=${id}&url=${hook.url}&stream=1&gate=${gate.url}`);
    body.all().catch(() => {});
    await gate.call;
    expect(hook.hasCome()).toBe(false);
    await body.hangUp();
    await answer(hook);
    await logged(service, `later done ${id}`);
  });

  // On Node a timer outlives its request.
  if (target === "in process") return;

  it("lets nothing that later work leaves behind reach another request", async () => {
    const id = randomUUID();
    expect(await (await get(`/later/leaves?id=${id}`)).text()).toBe("left");
    await logged(service, `leaving ${id}`);
    expect(await (await get("/waits")).text()).toBe("waited");
    expect(service.log()).not.toContain(`left over ${id}`);
  });
}
