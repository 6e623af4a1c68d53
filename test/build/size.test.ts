import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { componentWit } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, it } from "vitest";
import { bundleHandler } from "../../lib/scripts/build/bundle.js";
import { analyse } from "../../lib/scripts/build/portability.js";
import { buildOnce } from "../support/targets.ts";
import { appWith, project } from "./project.ts";
import budgets from "./size-budgets.json" with { type: "json" };

it.each(budgets)(
  "keeps $entry on $engine (fused: $fuse) within $bytes bytes",
  { timeout: 180_000 },
  async ({ entry, bytes, ...build }) => {
    expect(statSync(join(await buildOnce(entry, build), "service.wasm")).size).toBeLessThanOrEqual(bytes);
  },
);

it.each(["starlingmonkey", "quickjs"] as const)(
  "imports outgoing HTTP on %s only in a service that calls out",
  { timeout: 180_000 },
  async (engine) => {
    const importsOf = async (entry) =>
      componentWit(readFileSync(join(await buildOnce(entry, { engine }), "service.wasm")));
    expect(await importsOf("examples/hello-world/app.ts")).not.toContain("outgoing-handler");
    expect(await importsOf("test/http/app/app.ts")).toContain("outgoing-handler");
  },
);

it("bundles a feature only where it is used", async () => {
  const features = {
    ZodString: "z.string().parse('')",
    searchParams: "new URL('http://a').href",
    "What TextDecoder reads": "new TextDecoder().decode()",
    "This operation was aborted": "new AbortController().signal.aborted",
    "callback threw": "setTimeout(() => {})",
    allowHosts: "(await mikFetch('http://a')).status",
    "access-control-allow-origin": "cors().name",
    " LIMIT ": "sqlRead('a').sql",
  };
  const imports =
    'import { fetch as mikFetch } from "mik-sdk"; import { cors } from "mik-sdk/middleware"; import { sqlRead } from "mik-sdk/sql";';
  async function bundleOf(answer: string): Promise<string> {
    const entry = project(appWith(imports, answer)).dist("../src/app.ts");
    const needs = await analyse(entry, "quickjs");
    return (
      await bundleHandler({ entry, engine: "quickjs", fuse: false, needs, isDeferred: false, define: {}, tuning: [] })
    ).source;
  }
  const [bare, full] = [await bundleOf("1"), await bundleOf(`[${Object.values(features)}]`)];
  for (const mark of Object.keys(features))
    expect([bare.includes(mark), full.includes(mark)], mark).toEqual([false, true]);
});
