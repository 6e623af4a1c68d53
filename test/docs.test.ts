import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { testClient } from "mik-sdk/testing";
import { expect, it } from "vitest";
import { root } from "./support/process.ts";

const guides = readdirSync(join(root, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
const pages = ["README.md", "CONTRIBUTING.md", ...guides.map((name) => `docs/${name}`)];
const read = (page) => readFileSync(resolve(root, page), "utf8");
const folder = join(root, ".cache", "docs");

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const samples = pages.flatMap((page) =>
  [...read(page).matchAll(/^```(?:ts|typescript|js)\n([\s\S]*?)^```/gm)].map(([, code], index) => {
    const file = join(folder, `${page.replace(/\W/g, "-")}-${index + 1}.ts`);
    writeFileSync(file, `${code}\nexport {};\n`);
    return file;
  }),
);

it("compiles every code sample under strict TypeScript", () => {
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
