import { mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { root } from "../support/process.ts";
import { folderWith, mik } from "./support.ts";

// test/package installs a generated project and runs its scripts.

const manifestIn = (folder: string) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

test("it writes the starter, with scripts that its workflow runs", async () => {
  const cwd = folderWith();
  const { code, stdout } = await mik(["new", "shops/Café Shop"], { cwd });
  expect(code).toBe(0);
  expect(stdout).toContain('cd "shops/Café Shop"');
  const folder = join(cwd, "shops/Café Shop");
  expect(readdirSync(folder).sort()).toEqual(
    ".github .gitignore README.md migrations package.json src test tsconfig.json".split(" "),
  );
  expect(readFileSync(join(folder, "src/app.ts"))).toEqual(readFileSync(join(root, "handler/src/app.ts")));

  const { name, scripts, dependencies } = manifestIn(folder);
  expect(name).toBe("cafe-shop");
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(["dev", "component", "start", "test"]));
  expect(resolve(folder, dependencies["mik-sdk"].replace("file:", ""))).toBe(realpathSync(root));
  const { steps } = parse(readFileSync(join(folder, ".github/workflows/ci.yml"), "utf8")).jobs.check;
  const run = steps.flatMap((step) => /^npm (?:run )?(?!ci)(\w+)/.exec(step.run)?.[1] ?? []);
  expect(run).toEqual(["typecheck", "test", "component"]);
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(run));
});

test.for([
  ["^0.1.0", "^0.1.0"],
  ["git+https://example.com/mik-sdk.git#main", "git+https://example.com/mik-sdk.git#main"],
  ["mik-sdk.tgz", "file:../mik-sdk.tgz"],
] as const)("--sdk %s", async ([given, written]) => {
  const cwd = folderWith({ "mik-sdk.tgz": "" });
  await mik(["new", "app", "--sdk", given], { cwd });
  expect(manifestIn(join(cwd, "app")).dependencies).toEqual({ "mik-sdk": written });
});

test("other files in the folder are no obstacle", async () => {
  const cwd = folderWith({ "src/notes.md": "mine", ".git/HEAD": "" });
  expect((await mik(["new", "."], { cwd })).code).toBe(0);
  expect(readFileSync(join(cwd, "src/notes.md"), "utf8")).toBe("mine");
});

test("if anything is in the way, nothing at all is written", async () => {
  const cwd = folderWith({ "README.md": "mine", test: "a file where a folder goes" });
  mkdirSync(join(cwd, "src"));
  symlinkSync("../nowhere.ts", join(cwd, "src/app.ts"));
  const { code, stderr } = await mik(["new", "."], { cwd });
  expect(code).toBe(1);
  expect(
    stderr
      .split("\n  ")
      .slice(1)
      .map((line) => line.trim())
      .sort(),
  ).toEqual(["README.md", "src/app.ts", "test"]);
  expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(["README.md", "src", "src/app.ts", "test"]);
  expect(readFileSync(join(cwd, "README.md"), "utf8")).toBe("mine");
});
