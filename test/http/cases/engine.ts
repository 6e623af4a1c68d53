import { expect, it } from "vitest";
import type { Service, TargetName } from "../../support/targets.ts";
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
    it("has room for 2,000 nested calls", async () => {
      expect(await jsonOf(get("/deep"))).toBe(2000);
    });

  it("reads a JSON body of as many objects as the size limit allows", async () => {
    const count = Math.floor((10 * 1024 * 1024 - 1) / 3);
    expect(await jsonOf(post(service, "/engine/count-items", `[${"{},".repeat(count - 1)}{}]`))).toBe(count);
  });
}
