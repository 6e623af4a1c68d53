import { spawnSync } from "node:child_process";
import { tables } from "mik-sdk/sql";
import { expect, test } from "vitest";
import { root } from "../support/process.ts";

test("table types and resources give the row types in types.ts, and refuse its mistakes", () => {
  const { status, stdout } = spawnSync("npx", ["tsc", "-p", "test/sql"], { cwd: root, encoding: "utf8" });
  expect(stdout).toBe("");
  expect(status).toBe(0);
});

test("a typed table is its name", () => {
  expect(tables().users).toBe("users");
});
