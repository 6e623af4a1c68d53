import { testService } from "mik-sdk/testing";
import { expect, it, onTestFinished } from "vitest";
import { settingsFor } from "../../lib/scripts/project/settings.js";
import { appWith, project } from "./project.ts";

const manifestWith = (mik: unknown) => ({ "package.json": JSON.stringify({ name: "demo", type: "module", mik }) });
const entryWith = (mik: unknown) => project(manifestWith(mik)).dist("../src/app.ts");

it("takes each setting from the flags, else from package.json, else the default", () => {
  expect(settingsFor(entryWith(undefined))).toMatchObject({ engine: "starlingmonkey", fuse: false, locales: ["en"] });
  const mik = { engine: "quickjs", fuse: true, locales: ["en", "de"], globals: ["URL"], configStore: "spin" };
  expect(settingsFor(entryWith(mik), { engine: undefined })).toMatchObject(mik);
  const flags = { engine: "starlingmonkey", fuse: false, configStore: "wasi" } as const;
  expect(settingsFor(entryWith(mik), flags)).toMatchObject({ ...mik, ...flags });
});

it.each([
  ["quickjs", /package\.json: "mik" must be an object/],
  [{ engine: "v8" }, /"mik.engine" must be "starlingmonkey" or "quickjs", not "v8"/],
  [{ fuse: "yes" }, /"mik.fuse" must be true or false/],
  [{ locale: ["en"] }, /no setting "locale". Did you mean locales\?/],
  [{ constructor: 1 }, /no setting "constructor"/],
  [{ locales: "en" }, /"mik.locales" must be a list/],
  [{ locales: [] }, /"mik.locales" must be a list of one or more/],
  [{ locales: ["en_US"] }, /language tags.*not \["en_US"\]/],
])("refuses the settings %j", (mik, message) => {
  expect(() => settingsFor(entryWith(mik))).toThrow(message);
});

it("tests the component that the project's settings describe", { timeout: 180_000 }, async () => {
  const demo = project({
    ...manifestWith({ engine: "quickjs", fuse: true }),
    ...appWith(
      'import { drawn } from "early";',
      '[env.get("GREETING"), env.get("PATH", "none"), new Error().stack, drawn]',
    ),
    "node_modules/early/index.js": "export const drawn = Math.random();",
  });
  async function answer() {
    const service = await testService(demo.dist("../src/app.ts"), { env: { GREETING: "hello", UNSET: undefined } });
    onTestFinished(() => service.close());
    const body = await (await service.request("/")).json();
    await service.close();
    await expect(service.request("/")).rejects.toThrow();
    return body;
  }
  const [greeting, path, stack, drawn] = await answer();
  // StarlingMonkey writes its frames as `name@bundle.js`.
  expect([greeting, path, stack]).toEqual(["hello", "none", expect.stringMatching(/at .*\(bundle\.js/)]);

  demo.write("node_modules/early/index.js", "export const drawn = 0 + Math.random();");
  expect((await answer())[3], "what a dependency draws as it loads, in another build").not.toBe(drawn);
  await expect(testService(demo.dist("../src/none.ts"))).rejects.toThrow(/none\.ts does not exist/);
});
