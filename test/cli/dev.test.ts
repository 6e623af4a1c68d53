import { existsSync, renameSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { textReader } from "../http/drip.ts";
import { mik, mikServer, notesApp, projectWith, writeFiles } from "./support.ts";

const greeting = (text: string) => ({ "src/greeting.ts": `export const greeting: string = ${JSON.stringify(text)};` });

const app = `import { afterResponse, env, log, ok, routes, stream, time, z } from "mik-sdk"; import { staticFiles } from "mik-sdk/middleware";
import { greeting } from "./greeting.ts";
export default routes()
  .get("/", () => ok(greeting))
  .get("/boom", () => { throw new Error("boom"); })
  .get("/env/{name}", ({ path }) => ok(env.get(path.name) ?? null))
  .get("/log", ({ req }) => (log.info(req.query("text") ?? "", { n: 1 }), ok({})))
  .get("/stray", () => (Promise.reject(new Error("stray")), ok({})))
  .get("/spin", () => { log.info("spinning"); for (;;); })
  .get("/double", { query: z.object({ n: z.int() }) }, ({ query }) => ok(query.n * 2))
  .post("/size", ({ req }) => ok(req.bytes().length))
  .get("/stream", ({ req }) => (afterResponse(() => log.info("later " + req.query("then"))), stream(async function* () {
    let blocks = 0;
    try {
      yield "first";
      if (req.query("then") === "throw") throw new Error("midway");
      if (req.query("then") === "sleep") await time.sleep(600_000);
      for (; req.query("then") === "flood"; blocks++) yield new Uint8Array(65_536);
    } finally { log.info("unwound " + req.query("then"), { isAhead: blocks > 400 }); }
  })))
  .mount("/site", staticFiles("./public"));`;

describe("one session", () => {
  const cwd = projectWith({ "src/app.ts": app, ...greeting("one"), ".env": "MIK_MAX_BODY_SIZE=1kb\nCOLOUR=red" });
  let dev: Awaited<ReturnType<typeof mikServer>>;
  beforeAll(async () => {
    dev = await mikServer(["dev"], { cwd, env: { UNNAMED: "x" } });
  });

  test("it serves, logs requests readably, warns of module state and starts no sidecar", async () => {
    expect(await dev.json("/")).toBe("one");
    await dev.request("/log?text=a%1B%5B2J%0Ab");
    await dev.request("/nowhere");
    await dev.said("GET /nowhere 404 ");
    expect(dev.output()).toMatch(/^GET \/ 200 [\d.]+ m?s$/m);
    expect(dev.output()).toContain("info a\\x1b[2J\\x0ab n=1\n");
    await dev.said("module state may not outlive a request");
    expect(existsSync(join(cwd, ".mikcar"))).toBe(false);
  });

  test("an error is shown at its place in the source, and a stray one stops nothing", async () => {
    expect((await dev.request("/boom")).status).toBe(500);
    await dev.said("GET /boom 500");
    expect(dev.output()).toMatch(/^error Error: boom .*\n {4}at .*src\/app\.ts:5:\d+\)?\nGET \/boom 500/m);
    await dev.request("/stray");
    await dev.said("Error: stray");
    expect(await dev.json("/")).toBe("one");
  });

  test("the bridge's limits hold, and an endless upload is answered as soon as it is over", async () => {
    expect(await dev.json("/size", { method: "POST", body: new Uint8Array(1024) })).toBe(1024);
    expect((await dev.request("/size", { method: "POST", body: new Uint8Array(1025) })).status).toBe(413);
    expect((await dev.request("/", { method: "PROPFIND" })).status).toBe(501);
    const upload = request(`${dev.url}/size`, { method: "POST" });
    upload.write(new Uint8Array(2000));
    expect(await new Promise((resolve) => upload.on("response", ({ statusCode }) => resolve(statusCode)))).toBe(413);
    upload.destroy();
  });

  test("a stream goes out as it is made, keeps to its reader, and ends in each of its ways", async () => {
    expect(await (await dev.request("/stream?then=end")).text()).toBe("first");
    await expect(
      (await dev.request("/stream?then=throw", { headers: { connection: "keep-alive" } })).text(),
    ).rejects.toThrow();
    for (const then of ["sleep", "flood"]) {
      const body = textReader((await dev.request(`/stream?then=${then}`)).body);
      await body.until("first");
      expect(await dev.json("/")).toBe("one");
      await body.hangUp();
    }
    for (const then of ["end", "throw", "sleep", "flood"]) await dev.said(`later ${then}`);
    expect(dev.output().match(/unwound \w+ isAhead=false/g)).toHaveLength(4);
  });

  test("static files are read from disk as they are now", async () => {
    expect((await dev.request("/site/a.txt")).status).toBe(500);
    await dev.said("staticFiles cannot find the folder");
    for (const text of ["old", "new"]) {
      writeFiles(cwd, { "public/a.txt": text });
      expect(await (await dev.request("/site/a.txt")).text()).toBe(text);
    }
  });

  test("a save reloads with no request to prompt it, also when the editor saves by renaming", async () => {
    writeFiles(cwd, greeting("two"));
    await dev.said("Reload the app");
    expect([await dev.json("/"), await dev.json("/double?n=2")]).toEqual(["two", 4]);
    writeFiles(cwd, { "src/draft": greeting("six")["src/greeting.ts"] });
    renameSync(join(cwd, "src/draft"), join(cwd, "src/greeting.ts"));
    expect(await dev.json("/")).toBe("six");
  });

  test.for([
    ["a syntax error", "export const greeting = ;", "src/greeting.ts:1:24"],
    ["a throw while loading", 'export const greeting = ""; throw new Error("early");', "Error: early"],
  ] as const)("it keeps the last working version through %s", async ([name, source, message]) => {
    writeFiles(cwd, greeting(name));
    expect(await dev.json("/")).toBe(name);
    writeFiles(cwd, { "src/greeting.ts": source });
    await dev.said(message);
    expect(await dev.json("/")).toBe(name);
  });

  test("an import that is missing is picked up when its file appears", async () => {
    writeFiles(cwd, { "src/greeting.ts": 'export { greeting } from "./new/words.ts";' });
    await dev.said("./new/words.ts");
    writeFiles(cwd, { "src/new/words.ts": 'export const greeting = "found";' });
    await expect.poll(() => dev.json("/"), { timeout: 20_000 }).toBe("found");
  });

  test("the app sees .env as it is now, and not the shell", async () => {
    expect([await dev.json("/env/COLOUR"), await dev.json("/env/UNNAMED")]).toEqual(["red", null]);
    writeFiles(cwd, { ".env": "COLOUR=blue" });
    expect(await dev.json("/env/COLOUR")).toBe("blue");
  });

  test("what a component lacks is warned of", async () => {
    const source = `import { env } from "mik-sdk";
      export const greeting = "1,000" + env.get("EARLY", "");
      globalThis.connect = () => new WebSocket("ws://127.0.0.1");`;
    writeFiles(cwd, { "src/greeting.ts": source });
    expect(await dev.json("/")).toBe("1,000");
    await dev.said("WebSocket");
    await dev.said("src/greeting.ts:2 reads");
  });

  test("a save gets past a handler that never returns, and Ctrl-C still ends it", async () => {
    dev.request("/spin").catch(() => {});
    await dev.said("spinning");
    writeFiles(cwd, greeting("free"));
    expect(await dev.json("/")).toBe("free");
    expect(await dev.stop("SIGINT")).toBe(0);
  });
});

test("it starts on a broken app, says what is wrong and recovers", async () => {
  const cwd = projectWith({ "app.ts": "export const app = 1;" });
  const dev = await mikServer(["dev"], { cwd });
  expect(dev.output()).toMatch(/error: .*default export/);
  expect(await dev.json("/")).toMatchObject({ status: 500, detail: expect.stringContaining("default export") });

  const imports = 'import { ok, routes } from "mik-sdk"; import { docs } from "mik-sdk/openapi";';
  writeFiles(cwd, { "app.ts": "export default {};" });
  expect(await dev.json("/")).toMatchObject({ detail: expect.stringContaining("default export") });
  writeFiles(cwd, { "app.ts": `${imports} export default routes().get("/", () => ok(1)).mount("/docs", docs());` });
  expect(await dev.json("/")).toBe(1);
  await dev.said(`Docs at ${dev.url}/docs`);
});

test("the sidecar outlives an edit, and a new migration waits for mik migrate", async () => {
  const cwd = projectWith(notesApp);
  const dev = await mikServer(["dev"], { cwd });
  const sidecar = await dev.json("/env/MIKCAR_URL");
  await dev.request("/notes", { method: "POST", body: "one" });
  writeFiles(cwd, { "migrations/002_seed.sql": "INSERT INTO notes VALUES ('two');" });
  await dev.said("A migration changed");
  writeFiles(cwd, { "src/app.ts": notesApp["src/app.ts"].replaceAll("/notes", "/memos") });
  expect(await dev.json("/memos")).toEqual([{ body: "one" }]);
  expect(await dev.json("/env/MIKCAR_URL")).toBe(sidecar);
  await mik(["migrate"], { cwd });
  expect(await dev.json("/memos")).toEqual([{ body: "one" }, { body: "two" }]);
});

test("--wasm serves the real component, and a new one after a save", { timeout: 240_000 }, async () => {
  const counter = (step: number) => ({
    "app.ts": `import { ok, routes } from "mik-sdk";
      let count = 0;
      export default routes().post("/", ({ req }) => ok([(count += ${step}), req.text()]));`,
  });
  const cwd = projectWith(counter(1));
  const dev = await mikServer(["dev", "--wasm", "--engine", "quickjs", "--fuse"], { cwd });
  const post = () => dev.json("/", { method: "POST", body: "é" });
  expect([await post(), await post()]).toEqual([
    [1, "é"],
    [1, "é"],
  ]);
  writeFiles(cwd, counter(5));
  expect(await post()).toEqual([5, "é"]);
  await dev.said("POST / 200");
  expect(await dev.stop("SIGINT")).toBe(0);
});
