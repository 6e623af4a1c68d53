import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { testClient } from "mik-sdk/testing";
import { expect, it } from "vitest";
import { root } from "./support/process.ts";

const filesIn = (top, ending) =>
  readdirSync(join(root, top), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${top}/${name}`);
const pages = ["README.md", "CONTRIBUTING.md", ...filesIn("docs", ".md"), ...filesIn("examples", ".md")];
const read = (page) => readFileSync(resolve(root, page), "utf8");
const folder = join(root, ".cache", "docs");

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

function writeSamples(origin, markdown) {
  return [...markdown.matchAll(/^```(?:ts|typescript|js)\n([\s\S]*?)^```/gm)].map(([, code], index) => {
    const file = join(folder, `${origin.replace(/\W/g, "-")}-${index + 1}.ts`);
    writeFileSync(file, `${code}\nexport {};\n`);
    return file;
  });
}

// The tutorial's samples are files of one project, which tutorial.test.ts compiles together.
const samples = pages.filter((page) => page !== "docs/tutorial.md").flatMap((page) => writeSamples(page, read(page)));

const examples = [...filesIn("sdk", ".ts"), ...filesIn("mikcar", ".ts")].flatMap((source) =>
  [...read(source).matchAll(/\* @example\b([\s\S]*?)(?=\* @example\b|\*\/$)/gm)].map(([, text], index) => ({
    source,
    files: writeSamples(`${source}-${index + 1}`, text.replace(/^ *\* ?/gm, "")),
  })),
);

it("has each @example of a doc comment in a code fence, so that it is compiled", () => {
  expect(examples.length).toBeGreaterThan(50);
  expect(examples.filter(({ files }) => files.length === 0).map(({ source }) => source)).toEqual([]);
});

it("compiles every code sample and @example under strict TypeScript", () => {
  expect(samples.length).toBeGreaterThan(30);
  const compilerOptions = { rootDir: root, declaration: false };
  writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ extends: join(root, "tsconfig.json"), compilerOptions, include: ["*.ts"] }),
  );
  const { status, stdout } = spawnSync(
    process.execPath,
    [join(root, "node_modules/typescript/bin/tsc"), "-p", folder],
    { encoding: "utf8" },
  );
  expect([stdout, status]).toEqual(["", 0]);
});

it("runs the README's service", async () => {
  const { request } = testClient((await import(samples[0])).default);
  expect(await (await request("/hello/Ada")).json()).toEqual({ hello: "Ada" });
  const send = (user) => request("/users", { method: "POST", body: Buffer.from(JSON.stringify(user)) });
  expect((await send({ name: "Ada", email: "ada@example.com" })).status).toBe(201);
  expect((await send({ name: "Ada" })).status).toBe(400);
});

it("has no broken link", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [
      ...read(page)
        .replace(/^```[\s\S]*?^```|`[^`\n]*`/gm, "code")
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, path, anchor]) => {
      const target = path ? resolve(root, dirname(page), path) : resolve(root, page);
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

it("lists every page and example", () => {
  const topPages = pages.filter((page) => /^docs\/[^/]+$/.test(page));
  expect(topPages.filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
  const unlisted = (name) => !read("docs/getting-started.md").includes(`](../examples/${name}/`);
  expect(readdirSync(join(root, "examples")).filter(unlisted)).toEqual([]);
});
