import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tables } from "mik-sdk/sql";
import { expect, test } from "vitest";
import { root } from "../support/process.ts";

const compile = (project: string) => spawnSync("npx", ["tsc", "-p", project], { cwd: root, encoding: "utf8" });

test("table types and resources give the row types in types.ts, and refuse its mistakes", () => {
  const { status, stdout } = compile("test/sql");
  expect(stdout).toBe("");
  expect(status).toBe(0);
});

test("the compiler's errors say what is wrong", () => {
  const lines = readFileSync(join(root, "test/sql/types.ts"), "utf8").split("\n");
  // Inside the project, where the package's own name resolves.
  const folder = join(root, ".cache", "sql-type-errors");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "types.ts"), lines.join("\n").replaceAll("@ts-expect-error says", "says"));
  copyFileSync(join(root, "test/sql/tsconfig.json"), join(folder, "tsconfig.json"));
  const errors = compile(folder).stdout.split(/^(?=\S)/m);
  const expected = lines.flatMap((line, at) => (line.includes(" says: ") ? [[at + 2, line.split(" says: ")[1]]] : []));
  expect(expected.length).toBeGreaterThan(10);
  for (const [line, text] of expected)
    expect(errors.find((error) => error.includes(`types.ts(${line},`))).toContain(text);
});

test("a typed table is its name", () => {
  expect(tables().users).toBe("users");
});
