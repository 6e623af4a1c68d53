import { readFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { hashSync } from "bcryptjs";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { helperCommand } from "../../scripts/oci/credentials.ts";
import { parseReference, registryUrl } from "../../scripts/oci/reference.ts";
import { washHome, washPath, whileRunning } from "../support/hosts.ts";
import { aptTool } from "../support/install.ts";
import { freePort, isListening } from "../support/process.ts";
import { background, builtProject, execute, folderWith, mik, mockServer, writeFiles } from "./support.ts";

async function startRegistry(password?: string) {
  const port = await freePort();
  const folder = folderWith({ htpasswd: `ada:${hashSync(password ?? "", 4)}` });
  const config = {
    version: "0.1",
    storage: { filesystem: { rootdirectory: join(folder, "data") } },
    http: { addr: `127.0.0.1:${port}` },
    ...(password && { auth: { htpasswd: { realm: "test", path: join(folder, "htpasswd") } } }),
  };
  writeFiles(folder, { "config.yml": JSON.stringify(config) });
  const running = background(aptTool("docker-registry"), ["serve", join(folder, "config.yml")]);
  await whileRunning(running, async () => (await isListening(port)) && port);
  return { host: `127.0.0.1:${port}`, log: running.output };
}

let cwd: string;
let open: Awaited<ReturnType<typeof startRegistry>>;
beforeAll(async () => {
  cwd = await builtProject({ "app.ts": 'import { routes } from "mik-sdk"; export default routes();' });
  open = await startRegistry();
  // Installed here, where there is time for it.
  washPath();
});

const push = (reference: string, env = {}) =>
  mik(["push", reference], { cwd, env: { DOCKER_CONFIG: folderWith(), ...env } });
const login = (password: string) => ({ MIK_REGISTRY_USER: "ada", MIK_REGISTRY_PASSWORD: password });

test("the artefact has the standard layout, and wasmCloud's client pulls the same bytes", async () => {
  const { code, stdout } = await push(`${open.host}/shop/api:1.0.0`);
  expect(code).toBe(0);
  const base = `http://${open.host}/v2/shop/api`;
  const response = await fetch(`${base}/manifests/1.0.0`, {
    headers: { accept: "application/vnd.oci.image.manifest.v1+json" },
  });
  expect(stdout).toBe(`${open.host}/shop/api:1.0.0@${response.headers.get("docker-content-digest")}\n`);
  const { config, layers } = await response.json();
  expect([config.mediaType, ...layers.map((layer) => layer.mediaType)]).toEqual([
    "application/vnd.wasm.config.v0+json",
    "application/wasm",
  ]);
  expect(await (await fetch(`${base}/blobs/${config.digest}`)).json()).toMatchObject({
    architecture: "wasm",
    os: "wasip2",
    layerDigests: [layers[0].digest],
    component: {
      imports: expect.arrayContaining([expect.stringMatching(/^wasi:http\/types@0\.2\.\d+$/)]),
      exports: expect.arrayContaining([expect.stringMatching(/^wasi:http\/incoming-handler@0\.2\.\d+$/)]),
    },
  });

  const home = folderWith();
  const pull = ["oci", "pull", "--insecure", `${open.host}/shop/api:1.0.0`, "pulled.wasm"];
  const pulled = await execute(washPath(), pull, { cwd: home, env: washHome(home) });
  expect(pulled.code, pulled.stderr).toBe(0);
  expect(readFileSync(join(home, "pulled.wasm")).equals(readFileSync(join(cwd, "dist/service.wasm")))).toBe(true);

  const logged = open.log().length;
  expect((await push(`${open.host}/shop/api`)).stdout).toBe(stdout.replace(":1.0.0", ":latest"));
  expect(open.log().slice(logged)).not.toContain("uploads");
});

test("a registry with passwords takes them from the environment, from docker login or from its helper", async () => {
  const { host } = await startRegistry("pa:ss wörd");
  const stored = { auths: { [host]: { auth: Buffer.from("ada:pa:ss wörd").toString("base64") } } };
  const helper = folderWith({
    "config.json": JSON.stringify({ credsStore: "test" }),
    "docker-credential-test": `#!/bin/sh\nread server; [ "$server" = ${host} ] && echo '{"Username":"ada","Secret":"pa:ss wörd"}'`,
  });
  const ways = [
    login("pa:ss wörd"),
    { DOCKER_CONFIG: folderWith({ "config.json": JSON.stringify(stored) }) },
    { DOCKER_CONFIG: helper, PATH: helper },
  ];
  for (const env of ways) expect(await push(`${host}/api`, env)).toMatchObject({ code: 0 });

  expect(await push(`${host}/api`)).toMatchObject({ code: 1, stderr: expect.stringContaining("wants a login") });
  const wrong = await push(`${host}/api`, login("hunter2"));
  expect(wrong).toMatchObject({ code: 1, stderr: expect.stringContaining("status 401") });
  expect(wrong.stderr).not.toContain("hunter2");
});

test("on Windows, a credential helper may be a batch file, whose path cmd.exe does not get to read", () => {
  const folder = folderWith({ "docker-credential-gcloud.cmd": "#!", "docker-credential-desktop.exe": "#!" });
  vi.stubEnv("PATH", folder).stubEnv("ComSpec", undefined);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(helperCommand("desktop", "win32")).toEqual([join(folder, "docker-credential-desktop.exe"), ["get"], {}]);
  expect(helperCommand("gcloud", "win32")).toMatchObject([
    "cmd.exe",
    ["/d", "/s", "/c", '""%MIK_HELPER%" get"'],
    { env: { MIK_HELPER: join(folder, "docker-credential-gcloud.cmd") }, windowsVerbatimArguments: true },
  ]);
  expect(() => helperCommand("gcloud", "linux")).toThrow("docker-credential-gcloud, which is not on PATH");
});

test("a registry with tokens gets one for the repository, and other storage gets none", async () => {
  const seenByStorage: unknown[] = [];
  const relay = (request, response, rewrite = (location: string) => location) =>
    request.pipe(
      httpRequest(
        `http://${open.host}${request.url}`,
        { method: request.method, headers: request.headers },
        (answer) => {
          const { location } = answer.headers;
          answer.pipe(
            response.writeHead(answer.statusCode, {
              ...answer.headers,
              ...(location && { location: rewrite(location) }),
            }),
          );
        },
      ),
    );
  const storage = await mockServer((request, response) => {
    seenByStorage.push(request.headers.authorization);
    relay(request, response);
  });
  const realm = await mockServer(({ url, headers }, response) => {
    const query = new URL(url as string, "http://localhost").searchParams;
    const allowed = headers.authorization === `Basic ${btoa("ada:secret")}` && query.get("service") === "shop";
    response.writeHead(allowed ? 200 : 401).end(JSON.stringify({ token: query.get("scope") }));
  });
  const front = await mockServer((request, response) => {
    if (request.headers.authorization === "Bearer repository:team/api:pull,push") {
      return relay(request, response, (location) => location.replace(front, storage));
    }
    response.writeHead(401, { "www-authenticate": `Bearer realm="${realm}/token",service="shop"` }).end();
  });
  const reference = `${new URL(front).host}/team/api:1`;
  expect(await push(reference, login("secret"))).toMatchObject({ code: 0 });
  expect(seenByStorage).toEqual([undefined, undefined]);
  expect((await push(reference, login("wrong"))).stderr).toContain("refused the login (status 401)");
});

test("a registry that is not there gets a plain message", async () => {
  const host = `127.0.0.1:${await freePort()}`;
  expect(await push(`${host}/api`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`error: Cannot reach ${host}`),
  });
});

describe("references", () => {
  test.for([
    ["registry.example.com/a/b-c:v1.0", "https://registry.example.com/", "a/b-c", "v1.0"],
    ["oci://localhost/a", "http://localhost/", "a", "latest"],
    ["[::1]:5000/a__b:X", "http://[::1]:5000/", "a__b", "X"],
    ["127.0.0.1.example.com/a", "https://127.0.0.1.example.com/", "a", "latest"],
  ] as const)("%s", ([text, url, repository, tag]) => {
    const reference = parseReference(text);
    expect({ ...reference, url: registryUrl(reference, false).href }).toMatchObject({ url, repository, tag });
  });

  test.for([
    ["shop/api:1", "names no registry"],
    ["https://example.com/api", "leave out the scheme"],
    ["example.com:99999/api", "is no host"],
    ["example.com/Api", "lower-case"],
    ["example.com/a/../b", "lower-case"],
    ["example.com/api:1+2", "a tag is"],
    ["example.com/api@sha256:00", "not a digest"],
  ] as const)("%s is refused", ([text, reason]) => {
    expect(() => parseReference(text)).toThrow(reason);
  });
});
