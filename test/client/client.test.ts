import { spawnSync } from "node:child_process";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { client } from "mik-sdk/client";
import { expect, it, onTestFinished } from "vitest";
import { root, tempDir } from "../support/process.ts";
import { largeApp } from "./large-app.ts";

it("is under 3 KB minified and gzipped, and holds no server code", async () => {
  const stdin = { contents: 'export * from "mik-sdk/client";', resolveDir: root };
  const { outputFiles, metafile } = await build({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(3000);
  expect(Object.keys(metafile.inputs).filter((file) => !file.startsWith("lib/sdk/client/"))).toEqual(["<stdin>"]);
});

const answering = (response) => client("", { fetch: async () => response });

it("gives what a proxy answers the form of a problem", async () => {
  const page = new Response("<h1>Down</h1>", { status: 502, statusText: "Bad Gateway" });
  expect(await answering(page).get("/")).toMatchObject({
    ok: false,
    error: { title: "Bad Gateway", status: 502, detail: "<h1>Down</h1>" },
  });
  expect((await answering(new Response(null, { status: 404 })).head("/")).error.status).toBe(404);
});

it("reads events however the stream is cut, and closes it when the loop is left", async () => {
  const bytes = Buffer.from(
    ": hi\r\nevent: a\r\ndata: é\r\ndata:  b\r\n\r\nid: 7\rdata\r\rdata: last\n\ndata: unread\n\n",
  );
  let isCancelled = false;
  const body = new ReadableStream({
    start: (controller) => bytes.forEach((byte) => void controller.enqueue(Uint8Array.of(byte))),
    cancel() {
      isCancelled = true;
    },
  });
  const { data } = await answering(new Response(body, { headers: { "content-type": "text/event-stream" } })).get("/");
  const events = [];
  for await (const event of data) if (events.push([event.event, event.id, event.data]) === 3) break;
  expect(events).toEqual([
    ["a", undefined, "é\n b"],
    ["message", "7", ""],
    ["message", "7", "last"],
  ]);
  expect(isCancelled).toBe(true);
});

it("refuses an input that would arrive as another", async () => {
  const api = answering(undefined);
  for (const id of [undefined, "", ".", ".."])
    await expect(api.delete("/a/{id}", { path: { id } })).rejects.toThrow("parameter id");
  await expect(api.post("/", { body: { price: Number.NaN } })).rejects.toThrow("price is NaN");
  await expect(api.get("/", { query: { since: new Date("soon") } })).rejects.toThrow("since");
  await expect(api.post("/", { body: { since: new Date("soon") } })).rejects.toThrow("since");
});

it("sends a map whose keys are objects as pairs", async () => {
  const api = client("", {
    fetch: async (_url, { body }) => new Response(body, { headers: { "content-type": "application/json" } }),
  });
  expect((await api.post("/", { body: [new Map([[{ x: 1 }, 2]]), new Map([[1, 2]])] })).data).toEqual([
    [[{ x: 1 }, 2]],
    { 1: 2 },
  ]);
});

it("types 200 routes and their calls with a bounded amount of work, also in a project that emits declarations", () => {
  const folder = tempDir();
  onTestFinished(folder.remove);
  // Installed as a copy, so that only the package's public names can be imported.
  const installed = join(folder.path, "node_modules/mik-sdk");
  for (const part of ["package.json", "lib/sdk", "lib/protocol"])
    cpSync(join(root, part), join(installed, part), { recursive: true });
  symlinkSync(join(root, "node_modules/zod"), join(folder.path, "node_modules/zod"));
  writeFileSync(join(folder.path, "app.mts"), largeApp(40));
  cpSync(join(root, "test/client/app.ts"), join(folder.path, "mounts.mts"));
  const flags =
    "--strict --skipLibCheck --module nodenext --target es2023 --declaration --emitDeclarationOnly --extendedDiagnostics --singleThreaded";
  const { stdout, status } = spawnSync(
    join(root, "node_modules/.bin/tsc"),
    [...flags.split(" "), "app.mts", "mounts.mts"],
    { cwd: folder.path, encoding: "utf8" },
  );
  expect(status, stdout.slice(0, 2000)).toBe(0);
  expect(Number(/Instantiations: +(\d+)/.exec(stdout)[1])).toBeLessThan(1_500_000);
});
