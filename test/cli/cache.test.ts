import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { readCached, writeCached } from "../../scripts/build/user-cache.ts";
import { folderWith } from "./support.ts";

test("the cache keeps the twelve engines last used, and any that another process may be about to open", () => {
  const cache = folderWith();
  vi.stubEnv("MIK_CACHE_DIR", cache);
  onTestFinished(() => void vi.unstubAllEnvs());
  const names = [..."abcdefghijklmno"];
  for (const name of names) writeCached("engines", name, Buffer.from(name));
  expect(readdirSync(join(cache, "engines"))).toEqual(names);

  for (const [at, name] of names.entries()) utimesSync(join(cache, "engines", name), at, at);
  expect(`${readCached("engines", "a")}`).toBe("a");
  writeCached("engines", "p", Buffer.from("p"));
  expect(readdirSync(join(cache, "engines")).join("")).toBe("afghijklmnop");
});
