// What the build supplies to an app, and what it leaves out. test/libraries tests the supplied code itself.
import { expect, it } from "vitest";
import { bundleWithoutZod } from "../../lib/scripts/build/bundle-options.js";
import { inspectApp } from "../../lib/scripts/build/inspect.js";
import { analyse } from "../../lib/scripts/build/portability.js";
import { serveComponent } from "../support/hosts.ts";
import { appWith, project } from "./project.ts";

const entryOf = (files) => project(files).dist("../src/app.ts");
const dependency = (name, manifest, files) =>
  Object.fromEntries(
    Object.entries({ "package.json": JSON.stringify({ name, ...manifest }), ...files }).map(([file, text]) => [
      `node_modules/${name}/${file}`,
      text,
    ]),
  );

it.each([
  ["nothing of the platform", "", "z.string().parse('Bad Request, in process')", []],
  ["a variable of its own with a global's name", "const fetch = (a) => a;", "fetch(1)", []],
  ["z.url without a call", "const s = { link: z.url };", "s.link()", ["URL"]],
  ["a global through an alias", "const g = globalThis;", "g.setTimeout", ["timers"]],
  ["a global by destructuring", "const { structuredClone: copy } = globalThis;", "copy(1)", ["structuredClone"]],
  ["a global by a string", "const name = 'Headers';", "new globalThis[name]()", ["Headers"]],
  [
    "WebCrypto from node:crypto",
    'import { subtle } from "node:crypto";',
    "subtle",
    ["TextDecoder", "crypto", "crypto.subtle"],
  ],
  ["a locale method", "", "'a'.localeCompare('b')", ["Intl", "Intl.Collator"]],
  ["UTF-8 alone", "", "new TextDecoder('utf-8')", ["TextDecoder"]],
  ["another encoding", "", "new TextDecoder(env.get('A'))", ["TextDecoder encodings", "TextDecoder"]],
])("supplies what it must to an app that uses %s", async (_what, setUp, answer, parts) => {
  const { supplied } = await analyse(entryOf(appWith(setUp, answer)), "quickjs");
  expect(supplied.filter((name) => name !== "Blob")).toEqual(parts);
});

it("supplies nothing that costs to the benchmark's app", async () => {
  expect((await analyse(`${import.meta.dirname}/../../bench/http/mik.ts`, "quickjs")).supplied).toEqual(["Blob"]);
});

it("warns of a locale that the code names and the project lacks, and of what a dependency may miss", async () => {
  const lib = dependency("lib", {}, { "index.js": 'export default () => [new WebSocket("a"), import("node:fs")];' });
  const app = appWith('import lib from "lib";', '[lib, (1).toLocaleString("fr-FR"), (1).toLocaleString("en-US")]');
  expect(await analyse(entryOf({ ...app, ...lib }), "quickjs")).toMatchObject({
    errors: [],
    warnings: [
      "lib: WebSocket does not exist in a component",
      expect.stringMatching(/^src\/app\.ts:3: the locale fr-FR is not in "mik": \{ "locales"/),
      expect.stringContaining('may import "node:fs"'),
    ],
  });
});

it.each([
  [
    "a server's build before the browser's",
    { exports: { browser: "./a.js", "edge-light": "./b.js", default: "./a.js" } },
    "",
  ],
  [
    "no build that needs its own runtime",
    { exports: { workerd: "./a.js", worker: "./b.js" } },
    'import "cloudflare:sockets";',
  ],
  ["no replacement that needs a DOM", { main: "b.js", browser: { "./b.js": "./a.browser.js" } }, "new DOMParser();"],
])("takes %s", async (_what, manifest, more) => {
  const other = `${more} export default "the other";`;
  const files = dependency("lib", manifest, {
    "a.js": other,
    "a.browser.js": other,
    "b.js": 'export default "the right one";',
  });
  const entry = entryOf({ "src/app.ts": 'export { default } from "lib";', ...files });
  const { code } = await bundleWithoutZod("quickjs", { main: `export { default } from ${JSON.stringify(entry)};` });
  expect(code).toContain("the right one");
});

it("notices process.env being read while the app loads, also by a package that it calls", async () => {
  const files = dependency(
    "lib",
    {},
    {
      "index.js": `exports.level = process.env.LIB_LEVEL;
      exports.connect = (key = process.env.LIB_KEY) => { if (!key) throw new Error("LIB_KEY is missing"); };`,
    },
  );
  const calling = await inspectApp(entryOf({ ...appWith('import { connect } from "lib"; connect();'), ...files }));
  expect(calling.loadTimeReads).toEqual(["src/app.ts:2 reads the environment variable LIB_KEY"]);
  const importing = await inspectApp(entryOf({ ...appWith('import { level } from "lib";', "level"), ...files }));
  expect(importing).toMatchObject({
    loadTimeReads: [],
    warnings: [expect.stringContaining("lib reads the variable LIB_LEVEL")],
  });
});

it("notices node:crypto being asked for random bytes while the app loads", async () => {
  const app = appWith('import { randomBytes } from "node:crypto"; const key = randomBytes(8);', "key");
  expect((await inspectApp(entryOf(app))).loadTimeReads).toEqual(["src/app.ts:2 reads a random value"]);
});

it("names the setting for a global that was left out, and supplies one that the setting names", {
  timeout: 300_000,
}, async () => {
  const demo = project({
    "package.json": '{ "type": "module", "mik": { "globals": ["Headers"] } }',
    "src/app.ts": `import { ok, routes, z } from "mik-sdk";
      const [greeting, s, g] = [process.env.GREETING, { link: z.url }, globalThis];
      export default routes()
        .get("/", async () => ok([greeting, s.link().parse("https://a.example"), await new Promise((done) => g.setTimeout(done, 1, 2))]))
        .get("/typeof/{name}", ({ path }) => ok(typeof g[path.name]))
        .get("/new/{name}", ({ path }) => ok(String(new g[path.name]())));`,
  });
  const { code, output } = await demo.build(["--engine", "quickjs", "--fuse", "--analyze"]);
  expect(code, output).toBe(0);
  expect(output).toMatch(/kB {2}zod\n[\s\S]*kB {2}URL \(supplied\)\n/);
  const service = await serveComponent(demo.dist("service.wasm"), { host: "wasmtime", env: { GREETING: "hi" } });
  try {
    const get = async (path) => (await fetch(service.url + path)).json();
    expect(await get("/")).toEqual(["hi", "https://a.example", 2]);
    expect(await Promise.all(["FormData", "Intl", "WebSocket"].map((name) => get(`/typeof/${name}`)))).toEqual([
      "function",
      "object",
      "undefined",
    ]);
    expect(await get("/new/Headers")).toBe("[object Headers]");
    expect(await get("/new/FormData")).toMatchObject({ status: 500 });
    await expect.poll(() => service.log()).toMatch(/FormData was left out of this build.*globals.*FormData/);
  } finally {
    await service.stop();
  }
});
