import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { clientCases } from "../client/service.cases.ts";
import { freePort, root, start, waitFor } from "../support/process.ts";
import { describeTargets } from "../support/targets.ts";
import { docsPageCases, linkedDocsCases } from "./docs-page.cases.ts";
import { launchBrowser, lint, openapiTypescript, run, validator } from "./support.ts";
import { typeErrors } from "./type-errors.ts";

const ENTRY = "test/openapi/app.ts";
const cli = join(root, "lib/scripts/cli.js");

let browser: ReturnType<typeof launchBrowser> | undefined;
const browserOf = () => {
  browser ??= launchBrowser();
  return browser;
};
afterAll(async () => (await browser)?.close());

/** Generates the client's types, compiles it and calls the service with it. */
async function callWithClient(documentFile, url) {
  // Inside the checkout, so that openapi-fetch resolves.
  mkdirSync(join(root, ".cache"), { recursive: true });
  const folder = mkdtempSync(join(root, ".cache/openapi-client-"));
  try {
    await run(await openapiTypescript(), [documentFile, "--default-non-nullable=false", "-o", join(folder, "api.ts")]);
    const client = join(folder, "client.ts");
    copyFileSync(join(root, "test/openapi/client.ts"), client);
    expect(typeErrors(client)).toBe("");
    return await (await import(client)).callEverything(url);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describeTargets(ENTRY, {}, (service, target) => {
  const served = async () => (await service.request("/docs/openapi.json")).json();

  it("sends what the document says", async () => {
    const document = await served();
    for (const [path, template, status] of [
      ["/users", "/users", "200"],
      ["/users/9007199254740993", "/users/{id}", "200"],
      ["/orgs/acme/items/2", "/orgs/{org}/items/{id}", "200"],
      ["/users/1", "/users/{id}", "4XX"],
      ["/users?page=0", "/users", "4XX"],
      ["/secret", "/secret", "4XX"],
    ]) {
      const response = await service.request(path);
      const { schema } = document.paths[template].get.responses[status].content[response.headers.get("content-type")];
      const accepts = validator(document, schema);
      expect([accepts(await response.json()), accepts.errors], path).toEqual([true, null]);
    }
  });

  it("sends the viewer as gzip, to a client that takes it", async () => {
    const viewer = await service.request("/docs/viewer.js", { headers: { "accept-encoding": "br, gzip;q=0.5" } });
    expect([viewer.status, viewer.headers.get("content-encoding")]).toEqual([200, "gzip"]);
    await viewer.arrayBuffer();
    for (const coding of ["identity", "gzip;q=0, *"]) {
      expect((await service.request("/docs/viewer.js", { headers: { "accept-encoding": coding } })).status).toBe(406);
    }
  });

  clientCases(service, target, browserOf);

  if (target === "in process") return;
  const documentFile = () => join(service.outDir, "openapi.json");
  const built = () => JSON.parse(readFileSync(documentFile(), "utf8"));

  it("serves the built document, and has no generator", async () => {
    expect(await served()).toEqual(built());
    const component = readFileSync(join(service.outDir, "handler.wasm"));
    expect(component.includes("ProblemDetails")).toBe(true);
    expect(component.includes("have the same operationId")).toBe(false);
  });

  docsPageCases(browserOf, () => service.url);

  it("is called by a client made from the document", async () => {
    expect(await callWithClient(documentFile(), service.url)).toEqual({
      added: [201, "member", "B"],
      refused: ["name"],
      user: ["9007199254740993", "1970-01-01T00:00:00.000Z"],
      parents: [1, null],
      radius: 2,
      names: ["Ada"],
      limit: 4,
      file: "a/b c@2",
      stars: 4,
      answer: 4242,
    });
  });

  if (target !== "quickjs") return;

  it("builds a document that redocly passes and mik openapi prints", async () => {
    expect(await lint(built())).toEqual([]);
    const { stdout } = await run(process.execPath, [cli, "openapi", ENTRY], { cwd: root });
    expect(JSON.parse(stdout)).toEqual(built());
  });

  it("keeps a handler's name, though the bundle has another function of that name", () => {
    expect(built().paths["/secret"].get.operationId).toBe("mik_sdk.flatten");
  });
});

describe("under mik dev", () => {
  let url = "";
  beforeAll(async () => {
    const port = await freePort();
    const server = start(process.execPath, [cli, "dev", ENTRY, "--port", `${port}`], { cwd: root });
    url = `http://127.0.0.1:${port}`;
    await waitFor("mik dev", async () => (await fetch(`${url}/users`)).ok).catch(async (error) => {
      await server.stop();
      throw error;
    });
    return () => server.stop();
  });

  docsPageCases(browserOf, () => url);
  linkedDocsCases(browserOf, () => url);
});
