import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { expect, it } from "vitest";
import { waitFor } from "../support/process.ts";
import { killDuringWrites, range, scratchFolder, serve, serveForTest, spawnForTest } from "./services-support.ts";
import { beginUpload, objectsOf } from "./storage-support.ts";

async function openDirectory(root = scratchFolder()) {
  return { root, objects: objectsOf(await serveForTest("storage", `file://${root}`)) };
}

const spawnOn = (root) => spawnForTest(["--storage"], { STORAGE_URL: `file://${root}` });
const uploadsIn = (root) =>
  readdirSync(join(root, ".mikcar/uploads")).map((name) => join(root, ".mikcar/uploads", name));

it("keeps objects as plain files below the root, and tidies empty folders", async () => {
  const { root, objects } = await openDirectory();
  writeFileSync(join(root, "theirs.txt"), "placed by hand");
  await objects.put("a/b/c.txt", "ours");
  expect(readFileSync(join(root, "a/b/c.txt"), "utf8")).toBe("ours");
  expect(await objects.paths("")).toEqual(["a/b/c.txt", "theirs.txt"]);
  await objects.delete("a/b/c.txt");
  expect(readdirSync(root)).toEqual([".mikcar", "theirs.txt"]);
});

it("follows no symbolic link", async () => {
  const outside = scratchFolder();
  writeFileSync(join(outside, "private"), "untouched");
  const { root, objects } = await openDirectory();
  mkdirSync(join(root, "inner"));
  symlinkSync(outside, join(root, "inner/folder"));
  symlinkSync(join(outside, "private"), join(root, "file"));
  symlinkSync(join(outside, "created"), join(root, "dangling"));
  for (const path of ["inner/folder/private", "inner/folder/new/deep", "file", "dangling"]) {
    const answers = [
      objects.get(path),
      objects.head(path),
      objects.put(path, "x"),
      objects.delete(path),
      objects.list(path),
    ];
    expect([path, ...(await Promise.all(answers)).map(({ status }) => status)]).toEqual([
      path,
      400,
      400,
      400,
      400,
      400,
    ]);
  }
  expect(await objects.paths("")).toEqual([]);
  expect([readdirSync(outside), readFileSync(join(outside, "private"), "utf8")]).toEqual([["private"], "untouched"]);
});

it("notices a link that appears during an upload", async () => {
  const [root, outside] = [scratchFolder(), scratchFolder()];
  const { upload, answer } = beginUpload(await serveForTest("storage", `file://${root}`), "late/object");
  upload.write("half");
  await waitFor("the upload to begin", () => uploadsIn(root).length);
  symlinkSync(outside, join(root, "late"));
  upload.end();
  expect([await answer, readdirSync(outside), uploadsIn(root)]).toEqual([400, [], []]);
});

it("takes a root that is itself a link", async () => {
  const [real, link] = [scratchFolder(), join(scratchFolder(), "link")];
  symlinkSync(real, link);
  await (await openDirectory(link)).objects.put("a", "x");
  expect(readFileSync(join(real, "a"), "utf8")).toBe("x");
});

it("does not hang on a named pipe, or show its own folder", async () => {
  const { root, objects } = await openDirectory();
  execFileSync("mkfifo", [join(root, "pipe")]);
  expect((await objects.get("pipe")).status).toBe(404);
  expect([(await objects.get(".mikcar/format")).status, (await objects.put(".MIKCAR/format", "9")).status]).toEqual([
    400, 400,
  ]);
  expect(await objects.paths("")).toEqual([]);
});

it("explains that a path cannot be both an object and a folder", async () => {
  const { root, objects } = await openDirectory();
  await objects.put("a/b", "kept");
  for (const path of ["a", "a/b/c", "a/b/c/d"]) {
    expect((await objects.put(path, "x")).body).toMatchObject({ status: 409, code: "PATH_CONFLICT" });
  }
  expect([(await objects.get("a/b")).text, uploadsIn(root)]).toEqual(["kept", []]);
  mkdirSync(join(root, "empty"));
  expect((await objects.put("empty", "x")).status).toBe(201);
});

it("loses no upload to the tidying of a concurrent delete", async () => {
  const { objects } = await openDirectory();
  const work = range(4).map(async (worker) => {
    for (const _ of range(40)) {
      const path = `shared/deep/er/${worker}`;
      const answers = [await objects.put(path, "x"), await objects.get(path), await objects.delete(path)];
      expect(answers.map(({ status }) => status)).toEqual([201, 200, 200]);
    }
  });
  await Promise.all(work);
});

it("keeps every acknowledged object through kill -9, and the old one of an unfinished upload", async () => {
  const root = scratchFolder();
  const first = await spawnOn(root);
  await objectsOf(first).put("precious", "old");
  beginUpload(first, "precious", { "content-length": 2_000_000 }).upload.write(Buffer.alloc(1_000_000));
  await waitFor("half the upload", () => uploadsIn(root).some((file) => statSync(file).size === 1_000_000));
  const contentOf = (index) => `${index},`.repeat(2000);
  const written = await killDuringWrites(first, (index) => objectsOf(first).put(`n/${index}`, contentOf(index)));

  for (const file of uploadsIn(root)) utimesSync(file, 0, 0);
  const { objects } = await openDirectory(root);
  const paths = await objects.paths("n");
  expect(paths).toEqual(expect.arrayContaining(written.map((index) => `n/${index}`)));
  for (const path of paths) expect((await objects.get(path)).text).toBe(contentOf(path.slice(2)));
  expect([(await objects.get("precious")).text, uploadsIn(root)]).toEqual(["old", []]);
});

it("opens a directory of format 1, and refuses a newer one", async () => {
  const root = scratchFolder();
  cpSync(new URL("samples/storage-v1", import.meta.url), root, { recursive: true });
  const { objects } = await openDirectory(root);
  expect([await objects.paths(""), (await objects.get("notes/hello.txt")).text]).toEqual([
    ["notes/hello.txt"],
    "héllo\n",
  ]);
  writeFileSync(join(root, ".mikcar/format"), "2\n");
  await expect(serve("storage", `file://${root}`)).rejects.toThrow(/format 2.*Upgrade/);
  await expect(serve("storage", `file://${root}/notes/hello.txt`)).rejects.toThrow("as an object store");
});

// Only Linux reports another process's peak memory.
it.runIf(process.platform === "linux")("passes an object far larger than its memory", async () => {
  const sidecar = await spawnOn(scratchFolder());
  const [megabyte, count] = [Buffer.alloc(1024 * 1024, "m"), 400];
  const { upload, answer } = beginUpload(sidecar, "large");
  await pipeline(Readable.from(range(count).map(() => megabyte)), upload);
  expect(await answer).toBe(201);
  let size = 0;
  for await (const chunk of (await sidecar.request("/storage/object/large")).body) size += chunk.length;
  expect(size).toBe(count * megabyte.length);
  const peakKilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${sidecar.pid}/status`, "utf8"))[1]);
  expect(peakKilobytes * 1024).toBeLessThan(200e6);
});
