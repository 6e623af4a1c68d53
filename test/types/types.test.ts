import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { root } from "../support/process.ts";

it("infers the types of inputs, middleware values and responses", () => {
  const { status, stdout } = spawnSync(
    process.execPath,
    [join(root, "node_modules/typescript/bin/tsc"), "-p", "test/types"],
    { cwd: root, encoding: "utf8" },
  );
  expect([stdout, status]).toEqual(["", 0]);
});
