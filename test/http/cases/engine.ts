import { expect, it } from "vitest";
import type { Service, TargetName } from "../../support/targets.ts";
import { PROGRAM_NAMES, runProgram } from "../app/language.ts";
import { RUNAWAY } from "../app/recursion.ts";
import { jsonOf, post, problemOf } from "../helpers.ts";

export function engineCases(service: Service, target: TargetName) {
  const get = (path) => service.request(`/engine${path}`);

  it.each([1, 2])("writes random plain data as JSON.stringify does (seed %i)", async (seed) => {
    expect(await jsonOf(get(`/plain-json?seed=${seed}`))).toEqual({ differing: [], declined: 0 });
  });

  it("writes every other kind of value as JSON.stringify does", async () => {
    expect(await jsonOf(get("/unusual-json"))).toEqual([]);
    await problemOf(get("/cycle"), 500);
  });

  it("collects cycles of objects with many different keys", async () => {
    expect(await jsonOf(get("/garbage"))).toBe((30_000 * 29_999) / 2);
  });

  // Other hosts keep their own, smaller, stack.
  if (/^(starlingmonkey|quickjs)/.test(target))
    it("has room for 3,000 nested calls", async () => {
      expect(await jsonOf(get("/deep"))).toBe(3000);
    });

  if (target.startsWith("quickjs"))
    it.each(Object.keys(RUNAWAY))("throws on runaway recursion through %s", async (kind) => {
      const { error, depth } = await jsonOf(get(`/overflow/${kind}`));
      expect(error).toBe(kind === "patterns" ? "SyntaxError" : "RangeError");
      if (kind === "async") expect(depth).toBeGreaterThan(1000);
    });

  if (target !== "in process")
    it.each(PROGRAM_NAMES)("runs as Node does: %s", async (name) => {
      // Node has this function only from version 22 on.
      const expected = name === "Array.fromAsync" ? ["[2,4]"] : await runProgram(name);
      expect(expected).not.toEqual([]);
      expect(await jsonOf(get(`/language/${encodeURIComponent(name)}`))).toEqual(expected);
    });

  it("answers or throws, whatever a native function is given", async () => {
    expect(await jsonOf(get("/odd-arguments"))).toEqual({ isWhole: true, converted: ["", "null", "12", "é"] });
  });

  it("reads a JSON body of as many objects as the size limit allows", async () => {
    const count = Math.floor((10 * 1024 * 1024 - 1) / 3);
    expect(await jsonOf(post(service, "/engine/count-items", `[${"{},".repeat(count - 1)}{}]`))).toBe(count);
  });
}
