import { env, log, ok, random, routes, text, time } from "mik-sdk";

let requestsSeen = 0;
const strays: string[] = [];

export const runtime = routes()
  .get("/random", () =>
    ok({
      math: Math.random(),
      uuid: random.uuid(),
      v7: random.uuidv7(),
      hex: random.hex(4),
      u64: random.u64(),
      web: crypto.randomUUID(),
      values: [...crypto.getRandomValues(new Uint32Array(2))].join(),
    }),
  )
  .get("/time", async () => {
    const start = performance.now();
    await time.sleep(20);
    return ok({
      seconds: time.now(),
      millis: time.nowMillis(),
      iso: time.nowIso(),
      date: Date.now(),
      elapsed: performance.now() - start,
    });
  })
  .get("/env", () =>
    ok({
      greeting: env.get("GREETING"),
      fallback: env.get("UNSET", "none"),
      flag: env.bool("FLAG"),
      count: env.int("COUNT"),
      home: env.get("HOME"),
    }),
  )
  .get("/env/missing", () => text(env.require("NEVER_SET")))
  .get("/log", ({ req }) => {
    log.debug("hidden");
    log.info(`saved\n${req.query("id")}`, { id: 7n, level: "forged", long: "é".repeat(5000) });
    return text("logged");
  })
  .post("/body-seen", ({ req }) => {
    log.info(req.text());
    return text("seen");
  })
  .post("/own-bytes", ({ req }) => ok([req.bytes(), random.bytes(1)].map((bytes) => bytes instanceof Uint8Array)))
  .get("/count", () => ok(++requestsSeen))
  .get("/never", () => new Promise(() => {}))
  .get("/unawaited", async () => {
    const late = Promise.reject(new Error("caught later"));
    void Promise.reject(new Error("lost in the background"));
    await time.sleep(1);
    return text(await late.catch(() => "caught"));
  })
  .get("/order", async () => {
    const order: string[] = [];
    const cancelled = setTimeout(() => order.push("cancelled"), 1);
    setTimeout(() => order.push("late"), 30);
    setTimeout((name) => order.push(name), 0, "soon");
    queueMicrotask(() => order.push("microtask"));
    clearTimeout(cancelled);
    await time.sleep(40);
    async function* count() {
      yield 1;
      yield await Promise.resolve(2);
    }
    for await (const number of count()) order.push(`${number}`);
    const settled = await Promise.allSettled([
      Promise.reject(new Error("no")),
      Promise.any([Promise.reject(1), 2]),
      Promise.race([time.sleep(500), 3]),
    ]);
    return ok({ order, settled: settled.map((result) => (result.status === "fulfilled" ? result.value : "rejected")) });
  })
  .get("/leave-timers", ({ req }) => {
    setTimeout(() => strays.push(`${req.query("secret")}`), 5);
    setInterval(() => strays.push("interval"), 5);
    return text("left");
  })
  .get("/strays", async () => {
    await time.sleep(30);
    return ok(strays);
  })
  .get("/web", () => {
    const url = new URL("../c?x=1&y=é#h", "https://example.com/a/b/");
    url.searchParams.append("z", "a b");
    const stream = new TextDecoder();
    const euro = new TextEncoder().encode("€");
    const controller = new AbortController();
    let heard = false;
    controller.signal.addEventListener("abort", () => {
      heard = true;
    });
    controller.abort();
    return ok({
      url: url.href,
      streamed: stream.decode(euro.subarray(0, 2), { stream: true }) + stream.decode(euro.subarray(2)),
      replaced: new TextDecoder().decode(Uint8Array.of(97, 0xff, 0xe2, 0x82, 98)),
      aborted: [heard, controller.signal.reason.name],
    });
  })
  .get("/console", () => {
    console.error("from the console");
    return text("");
  });
