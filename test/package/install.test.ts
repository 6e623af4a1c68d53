import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { componentWit } from "@bytecodealliance/jco";
import { publint } from "publint";
import { beforeAll, describe, expect, test } from "vitest";
import { background, execute, folderWith, listening, type Place, writeFiles } from "../cli/support.ts";
import { root } from "../support/process.ts";

const INSTALL_TIMEOUT = 600_000;

async function succeed(command: string, args: string[], place: Place): Promise<string> {
  const quiet = { npm_config_audit: "false", npm_config_fund: "false", npm_config_update_notifier: "false" };
  const env = { ...quiet, npm_config_prefer_offline: "true", ...place.env };
  const { code, stdout, stderr } = await execute(command, args, { ...place, env });
  expect(code, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

const npm = (cwd: string, ...args: string[]) => succeed("npm", args, { cwd });

const serveIn = (cwd: string) =>
  listening(background(join(cwd, "node_modules/.bin/mik"), ["serve", "--port", "0"], { cwd }));

/** The files that a commit of the work tree would hold: no lib/ and no node_modules. */
function freshCopy(): string {
  const copy = folderWith();
  const list = ["ls-files", "--cached", "--others", "--exclude-standard", "-z"];
  for (const path of execFileSync("git", list, { cwd: root, encoding: "utf8" }).split("\0")) {
    if (path && existsSync(join(root, path))) cpSync(join(root, path), join(copy, path));
  }
  return copy;
}

describe("the tarball", () => {
  let tarball: string;
  let project: string;

  beforeAll(async () => {
    const checkout = freshCopy();
    symlinkSync(join(root, "node_modules"), join(checkout, "node_modules"));
    // What `make run` leaves behind must not be published.
    writeFiles(checkout, { "handler/.mikcar/sql.db": "", "handler/.env": "SECRET=1", "handler/.mik/dev/x": "" });
    await npm(checkout, "pack");
    tarball = join(checkout, readdirSync(checkout).find((name) => name.endsWith(".tgz")) as string);

    const empty = folderWith({ "package.json": "{}" });
    await npm(empty, "install", "--ignore-scripts", tarball);
    project = join(folderWith(), "shop");
    await npm(empty, "exec", "--no", "--", "mik", "new", project);
    // Only to spare a second unpacking of the same packages.
    renameSync(join(empty, "node_modules"), join(project, "node_modules"));
    await npm(project, "install", "--ignore-scripts");
  }, INSTALL_TIMEOUT);

  test("it holds the package and nothing else", () => {
    const files = execFileSync("tar", ["-tzf", tarball], { encoding: "utf8" }).trim().split("\n");
    expect(files).toEqual(
      expect.arrayContaining(["package/LICENSE", "package/lib/scripts/cli.js", "package/handler/src/app.ts"]),
    );
    expect(files.filter((file) => /\/\.(env|mik|tsbuildinfo)|^package\/(test|bench|sdk|dist)\//.test(file))).toEqual(
      [],
    );
  });

  test("publint finds nothing", async () => {
    const bytes = new Uint8Array(readFileSync(tarball));
    const { messages } = await publint({ pack: { tarball: bytes.buffer }, strict: true, level: "warning" });
    expect(messages).toEqual([]);
  });

  test("attw finds the types of every entry point", async () => {
    const report = await succeed(join(root, "node_modules/.bin/attw"), [tarball, "--profile", "esm-only"], {});
    expect(report).toContain("mik-sdk/sidecar");
  });

  test("mik new points the project at the tarball that it came from", () => {
    expect(JSON.parse(readFileSync(join(project, "package.json"), "utf8")).dependencies["mik-sdk"]).toMatch(
      /^file:.*\.tgz$/,
    );
  });

  test("with no install script run, every entry point loads", async () => {
    const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
    const names = Object.keys(exports).flatMap((path) => (path.endsWith(".json") ? [] : `mik-sdk${path.slice(1)}`));
    async function expectToLoad(list: string[]) {
      const script = `for (const name of ${JSON.stringify(list)}) console.log(Object.keys(await import(name)).length > 0)`;
      const output = await succeed(process.execPath, ["--input-type=module", "--eval", script], { cwd: project });
      expect(output).toBe("true\n".repeat(list.length));
    }
    const needsPeer = (name: string) => /kysely|drizzle/.test(name);
    await expectToLoad(names.filter((name) => !needsPeer(name)));
    for (const peer of ["kysely", "drizzle-orm"]) {
      symlinkSync(join(root, "node_modules", peer), join(project, "node_modules", peer));
    }
    await expectToLoad(names.filter(needsPeer));
    expect(await succeed(join(project, "node_modules/.bin/mikcar"), ["--version"], {})).toMatch(/^mikcar \d/);
  });

  test("the generated project passes its type check and its tests", { timeout: 300_000 }, async () => {
    await npm(project, "run", "typecheck");
    expect(await succeed("npm", ["test"], { cwd: project, env: { NO_COLOR: "1" } })).toMatch(/Tests +\d+ passed/);
  });

  test("it builds with the default engine, serves, and imports only what the docs list", {
    timeout: 300_000,
  }, async () => {
    await npm(project, "run", "component");
    const { paths } = JSON.parse(readFileSync(join(project, "dist/openapi.json"), "utf8"));
    const service = await serveIn(project);
    const plainGets = Object.keys(paths).filter((path) => paths[path].get && !path.includes("{"));
    expect(plainGets).not.toEqual([]);
    for (const path of plainGets) expect((await service.request(path)).status, service.output()).toBe(200);
    expect(await service.stop("SIGINT")).toBe(0);

    const wit = await componentWit(readFileSync(join(project, "dist/service.wasm")));
    const imports = [...wit.matchAll(/^ {2}import ([^@;]+)/gm)].map(([, name]) => name);
    const docs = readFileSync(join(root, "docs/deployment.md"), "utf8");
    expect(imports).toContain("wasi:http/types");
    expect(imports.filter((name) => !docs.includes(`\`${name}\``))).toEqual([]);
  });
});

test("a git URL installs into an empty project, which builds and serves", { timeout: INSTALL_TIMEOUT }, async () => {
  const repository = freshCopy();
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "All"]])
    await succeed("git", args, { cwd: repository });

  const project = folderWith({
    "package.json": "{}",
    "app.ts": 'import { ok, routes } from "mik-sdk"; export default routes().get("/", () => ok({ from: "git" }));',
  });
  await npm(project, "install", `git+${pathToFileURL(repository)}`);
  await npm(project, "exec", "--no", "--", "mik", "build", "--engine", "quickjs");
  expect(await (await serveIn(project)).json("/")).toEqual({ from: "git" });
});
