import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { root } from "../support/process.ts";

describe.each(["starlingmonkey", "quickjs"])("a bundle for %s", (engine) => {
  /** The code for some exports of an entry point, and the files that had a part in it. */
  async function bundle(names, from) {
    const { outputFiles, metafile } = await build({
      stdin: { contents: `export { ${names} } from "${from}";`, resolveDir: root },
      conditions: [`mik-${engine}`],
      external: ["wasi:*", "mik:*"],
      // As a build does for an app that never names the web's Response.
      define: { MIK_WITHOUT_WEB_HANDLERS: "true" },
      bundle: true,
      format: "esm",
      metafile: true,
      write: false,
    });
    const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
    const files = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([file]) => file);
    return { code: outputFiles[0].text, files: files.join("\n") };
  }

  it.each([
    ["cors", []],
    ["jwt, signJwt", []],
    ["jwt, rs256", ["micro-rsa"]],
    ["jwt, es256", ["@noble/curves"]],
  ])("with %s has only the asymmetric code that it needs", async (names, libraries) => {
    const { files } = await bundle(names, "mik-sdk/middleware");
    expect([...new Set(files.match(/micro-rsa|@noble\/curves/g))]).toEqual(libraries);
  });

  it("has no other middleware and no cryptography unless it imports them", async () => {
    const { files } = await bundle("cors", "mik-sdk/middleware");
    expect(files.match(/(?<=sdk\/middleware\/).*/g).sort()).toEqual(["cors.js", "origins.js"]);
    expect(files + (await bundle("routes, setCookie", "mik-sdk")).files).not.toMatch(/sdk\/crypto|@noble/);
  });

  it("has no code for streams, ranges or compression unless it uses them", async () => {
    const plain = await bundle("routes, ok, text", "mik-sdk");
    expect(plain.files).not.toMatch(/sdk\/stream|core\/range|pako/);
    expect((await bundle("kv, db", "mik-sdk/sidecar")).files).not.toMatch(/sdk\/stream|streamed-response|pako/);
    // This file is what makes a build choose the streaming bridge.
    const whole =
      (await bundle("compress, etag", "mik-sdk/middleware")).files + (await bundle("fetch", "mik-sdk")).files;
    expect(whole).not.toContain("after-response");
    for (const name of ["stream", "sse", "afterResponse"])
      expect((await bundle(name, "mik-sdk")).files).toContain("sdk/stream/after-response.js");
  });

  it("has the viewer for docs but not for linkedDocs, and Zod for neither", async () => {
    const [embedded, linked] = await Promise.all(["docs", "linkedDocs"].map((name) => bundle(name, "mik-sdk/openapi")));
    expect(embedded.code).toContain("MIK_DOCS_VIEWER");
    expect(linked.code).not.toContain("MIK_DOCS_VIEWER");
    expect(embedded.files + linked.files).not.toMatch(/node_modules|openapi\/document/);
  });
});
