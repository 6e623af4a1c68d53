import { build } from "esbuild";
import { expect, it } from "vitest";
import { callEverything } from "./calls.ts";

const EPOCH = "1970-01-01T00:00:00.000Z";
const EXPECTED = {
  added: [201, "/notes/1", { id: `${2n ** 60n}`, due_at: EPOCH, tags: ["x"], author: { full_name: "Ada" } }],
  found: { org: "a/b é", pageSize: 5, ids: [], where: { since: EPOCH, owner: null } },
  missing: 2,
  refused: ["id"],
  removed: [true, 204],
  own: [422, ["a"]],
  forms: [["a.txt", "hé", 2], "a\nb"],
  raw: ["a/b c? for t", [0, 255]],
  events: [["tick", "1", { at: EPOCH }], ["message", "1", { at: "1970-01-01T00:00:00.001Z" }], "two\nlines é"],
  escape: 'The path parameter name cannot be "../logo"',
};

export function clientCases(service, target, browserOf) {
  it("mik-sdk/client calls it from Node", async () => {
    expect(await (service.url ? callEverything(service.url) : callEverything("", service.request))).toEqual(EXPECTED);
  });

  if (target === "in process") return;

  it("mik-sdk/client calls it from Chromium", async () => {
    const entryPoints = [`${import.meta.dirname}/calls.ts`];
    const { outputFiles } = await build({ entryPoints, bundle: true, write: false, globalName: "calls" });
    const page = await (await browserOf()).newPage();
    await page.goto(`${service.url}/typed/files/page`);
    expect(await page.evaluate(`${outputFiles[0].text}; calls.callEverything("")`)).toEqual(EXPECTED);
    await page.close();
  });
}
