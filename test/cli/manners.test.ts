import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { mikCli } from "../support/hosts.ts";
import { aptTool } from "../support/install.ts";
import { root } from "../support/process.ts";
import { execute, folderWith, mik, projectWith } from "./support.ts";

const commands = ["new", "dev", "build", "serve", "routes", "openapi", "migrate", "push", "doctor"];

describe("help", () => {
  test("with no command, every command is listed", async () => {
    const { code, stdout } = await mik([]);
    expect(code).toBe(0);
    for (const command of commands) expect(stdout).toContain(`\n  ${command} `);
    expect((await mik(["--help"])).stdout).toBe(stdout);
  });

  test.for(commands)("mik %s --help has examples that use only its own options", async (command) => {
    const { code, stdout, stderr } = await mik([command, "--help"], { cwd: folderWith() });
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    const [usage, examples = ""] = stdout.split("Examples:");
    expect(examples).toContain(`mik ${command}`);
    for (const option of examples.match(/--[\w-]+/g) ?? []) expect(usage).toContain(`${option} `);
  });

  test("--version prints the package's version alone", async () => {
    const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    expect(await mik(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
  });
});

test.for([
  ["biuld", "There is no command biuld. Did you mean build?"],
  ["constructor", "There is no command constructor."],
  ["serve --prot 1", "There is no option --prot. Did you mean --port?"],
  ["serve --port", "--port needs a value"],
  ["serve --port --reuse 2", "--port needs a value"],
  ["serve --port 80a", '--port takes a whole number from 0 to 65535, not "80a".'],
  ["serve --reuse 0", "--reuse takes a whole number from 1"],
  ["build --engine v8", '--engine is starlingmonkey or quickjs, not "v8".'],
  ["build --fuse=no", "--fuse takes no value."],
  ["build a.ts b.ts", 'Unexpected argument "b.ts".'],
  ["dev --fuse", "--fuse goes with --wasm."],
  ["new", "DIR is missing."],
] as const)("mik %s is a usage error", async ([line, message]) => {
  const { code, stdout, stderr } = await mik(line.split(" "), { cwd: folderWith() });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(message);
  expect(stderr).toMatch(/See "mik (\w+ )?--help"/);
});

test.for([
  ["build", "There is no entry file in this folder"],
  ["dev src/other.ts", "The entry file src/other.ts does not exist."],
  ["serve", 'dist/service.wasm does not exist. Run "mik build" first.'],
  ["serve notes.txt", "notes.txt is not a WebAssembly component."],
  ["serve module.wasm", "module.wasm is a core WebAssembly module, not a component."],
  ["migrate", "There is no folder migrations."],
  ["build named.ts", "default export"],
  ["routes named.ts", "default export"],
] as const)("mik %s fails with a plain message", async ([line, message]) => {
  const cwd = projectWith({
    "notes.txt": "hello",
    "module.wasm": "\0asm\x01\0\0\0",
    "named.ts": "export const app = 1;",
  });
  const { code, stdout, stderr } = await mik(line.split(" "), { cwd });
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

describe("progress", () => {
  const slowTool = () => ({
    PATH: `${folderWith({ cargo: `#!/bin/sh\n/bin/sleep 0.3; echo no compiler >&2; exit 1` })}`,
    MIK_CACHE_DIR: folderWith(),
    MIK_TOOL_SOURCES: "cargo",
    TERM: "xterm-256color",
    CI: undefined,
    NO_COLOR: undefined,
    FORCE_COLOR: undefined,
  });

  test("a pipe gets no colour and no spinner", async () => {
    const { stderr } = await mik(["doctor", "--install"], { env: slowTool() });
    expect(stderr).toContain("warning: Could not get wac from cargo: no compiler");
    expect(stderr).not.toContain("\x1b");
    expect(stderr).not.toContain("\r");
  });

  test("a terminal gets both, and NO_COLOR takes the colour away", async () => {
    const args = ["--quiet", "--command", `"${process.execPath}" "${mikCli}" doctor --install`, "/dev/null"];
    const onTerminal = async (env: object) =>
      (await execute(aptTool("script", "bsdutils"), args, { env: { ...slowTool(), SHELL: "/bin/sh", ...env } })).stdout;
    const coloured = await onTerminal({});
    expect(coloured).toMatch(/[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏].* Get wac/);
    expect(coloured).toContain("\x1b[33mwarning:");
    expect(await onTerminal({ NO_COLOR: "1" })).not.toContain("\x1b[33m");
  });
});

describe("looking at an app", () => {
  const cwd = projectWith({
    "app.ts": `
      import { ok, routes, z } from "mik-sdk";
      console.log("loading");
      export default routes()
        .get("/users/{id}", { summary: "Get a user" }, () => ok({}))
        .post("/users", { body: z.object({ name: z.string() }) }, () => ok({}));`,
  });

  test("mik routes prints a table, or JSON", async () => {
    const { stdout } = await mik(["routes"], { cwd });
    expect(stdout.trim().split("\n").sort()).toEqual(["GET   /users/{id}  Get a user", "POST  /users"]);
    const routes = JSON.parse((await mik(["routes", "--json"], { cwd })).stdout);
    expect(routes).toContainEqual(expect.objectContaining({ method: "GET", path: "/users/{id}" }));
  });

  test("mik openapi prints the document alone, or writes it in the chosen version", async () => {
    const document = JSON.parse((await mik(["openapi"], { cwd })).stdout);
    expect(Object.keys(document.paths).sort()).toEqual(["/users", "/users/{id}"]);
    for (const version of ["3.0", "3.1"]) {
      await mik(["openapi", "--openapi-version", version, "--out", "api/openapi.json"], { cwd });
      expect(JSON.parse(readFileSync(join(cwd, "api/openapi.json"), "utf8")).openapi.slice(0, 3)).toBe(version);
    }
  });
});
