// What staticFiles does with a folder. The HTTP suite has the cases that run in components.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { error, ok, routes } from "mik-sdk";
import { bearerAuth, staticFiles } from "mik-sdk/middleware";
import { testClient } from "mik-sdk/testing";
import { afterAll, expect, it } from "vitest";
import { fillStaticBlock, staticBlock } from "../../scripts/build/embed-static.ts";
import { hasHashedName } from "../../sdk/middleware/static/hashed-name.ts";
import { tempDir } from "../support/process.ts";

const project = tempDir();
afterAll(project.remove);
const folder = join(project.path, "public");
for (const path of [
  "outside.txt",
  "public/index.html",
  "public/é/a.TXT",
  "public/.git/config",
  "public/js",
  "public/b.css",
]) {
  mkdirSync(dirname(join(project.path, path)), { recursive: true });
  writeFileSync(join(project.path, path), path);
}
const links = { out: "../outside.txt", up: "..", git: ".git", loop: ".", gone: "nowhere", alias: "é" };
for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));

it("serves from disk exactly what the build embeds, which is no link out of the folder", async () => {
  const { define } = staticBlock([{ folder: "./public" }], project.path);
  const [[, files]] = JSON.parse(JSON.parse(define.MIK_STATIC_FILES)).folders;
  expect(files.map(({ path, contentType }) => `${path} ${contentType}`)).toEqual([
    "alias/a.TXT text/plain; charset=utf-8",
    "b.css text/css; charset=utf-8",
    "index.html text/html; charset=utf-8",
    "js application/octet-stream",
    "é/a.TXT text/plain; charset=utf-8",
  ]);
  const { request } = testClient(routes().mount("/", staticFiles(folder)));
  for (const { path, version } of files) expect((await request(`/${path}`)).headers.get("etag")).toBe(`"${version}"`);
  for (const path of ["out", "up/outside.txt", "git/config", "loop/b.css", "gone", "B.css", "b.css/", "b.css/a"])
    expect([path, (await request(`/${path}`)).status]).toEqual([path, 404]);
});

it("fails a build whose folder, fallback or reserved block is missing", () => {
  expect(() => staticBlock([{ folder: "./dist" }], project.path)).toThrow(/cannot find the folder .*dist/);
  expect(() => staticBlock([{ folder: "./public", fallback: "app.html" }], project.path)).toThrow("app.html");
  expect(() => fillStaticBlock(new Uint8Array(100_000), staticBlock([], project.path))).toThrow("exactly once");
});

it("gives way to routes, runs the middleware before it, and leaves the app's own notFound", async () => {
  const { request } = testClient(
    routes()
      .notFound(() => error({ status: 404, detail: "ours" }))
      .get("/b.css", () => ok("route"))
      .mount("/", staticFiles(folder, { fallback: "index.html", immutable: /^js$/ }))
      .use(bearerAuth({ token: "secret" }))
      .mount("/teams/{team}", staticFiles(folder)),
  );
  expect(await (await request("/b.css")).json()).toBe("route");
  expect(await (await request("/nothing")).json()).toMatchObject({ detail: "ours" });
  expect((await request("/js")).headers.get("cache-control")).toContain("immutable");
  expect((await request("/teams/1/b.css")).status).toBe(401);
  const allowed = await request("/teams/1/b.css", { headers: { authorization: "Bearer secret" } });
  expect([await allowed.text(), allowed.headers.get("cache-control")]).toEqual(["public/b.css", "no-cache"]);
});

it("tells a bundler's hash from a name that a person chose", () => {
  const hashed = "index-BXk3a9_Z.js index-C-q8xZtW.css main.3f2a9c1b.chunk.js chunk-5FQ7LXNE.js 8a1f0c2e9b7d4a63.png";
  const chosen = `my-component.js logo-original.png Inter-SemiBold.woff2 report-20240115.pdf icon-512x512a.png
    jquery-3.7.1.min.js page-3f2a9c1b.html terms-Q1_2024a.pdf font-OpenSans.css photo-IMG_0042.jpg user-ManualV2.pdf`;
  expect(hashed.split(/\s+/).filter((name) => !hasHashedName(name))).toEqual([]);
  expect(chosen.split(/\s+/).filter(hasHashedName)).toEqual([]);
});
