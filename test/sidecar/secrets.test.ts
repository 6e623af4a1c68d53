import { createServer as createHttpServer, request as httpRequest } from "node:http";
import { createServer } from "node:https";
import { SecretsManager } from "@aws-sdk/client-secrets-manager";
import { ok, routes } from "mik-sdk";
import { secrets as client } from "mik-sdk/sidecar";
import { testClient } from "mik-sdk/testing";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { cloudEnv, type Emulator, loopbackCertificate, startMoto, startVault } from "../support/emulators.ts";
import { startGcpMock } from "./secrets-gcp-mock.ts";
import {
  expectToRideOutOutages,
  listenForTest,
  proxyForTest,
  range,
  type Served,
  SHORT_TIMEOUT,
  scratchFolder,
  serve,
  serveForTest,
  spawnForTest,
} from "./services-support.ts";
import { rawStatus } from "./storage-support.ts";

const GCP_TOKEN = "dummy-gcp-token";
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+\+00:00$/);
let vault: Awaited<ReturnType<typeof startVault>>;
let moto: Emulator;
let gcp: Awaited<ReturnType<typeof startGcpMock>>;

beforeAll(async () => {
  [vault, moto, gcp] = await Promise.all([startVault(), startMoto(), startGcpMock("my-project", GCP_TOKEN)]);
});
afterAll(() => Promise.all([vault?.stop(), moto?.stop(), gcp?.stop()]));

const credentials = () => ({ ...cloudEnv, VAULT_TOKEN: vault.token, GCP_ACCESS_TOKEN: GCP_TOKEN });

const REMOTE = [
  ["Vault", () => vault.origin, (origin) => origin.replace("http:", "vault:")],
  ["AWS", () => moto.origin, (origin) => `aws-sm://us-east-1?endpoint=${origin}`],
  ["a mock of GCP", () => gcp.origin, (origin) => `gcp-sm://my-project?endpoint=${origin}`],
] as const;

function secretsOf(sidecar) {
  const at = (name, query = "") => `/secrets/secret/${name.split("/").map(encodeURIComponent).join("/")}${query}`;
  return {
    get: (name) => sidecar.call(at(name)),
    post: (name, value, labels?, query?) => sidecar.call(at(name, query), { json: { value, labels } }),
    put: (name, value, labels?, query?) => sidecar.call(at(name, query), { method: "PUT", json: { value, labels } }),
    delete: (name) => sidecar.call(at(name), { method: "DELETE" }),
    exists: (name) => sidecar.call(`/secrets/exists/${name}`),
    list: (prefix = "") => sidecar.call(`/secrets/list${prefix && `/${prefix}`}`),
    async names(prefix?) {
      return (await this.list(prefix)).body.secrets.map(({ name }) => name);
    },
  };
}

const open = async (url, env = credentials()) => secretsOf(await serveForTest("secrets", url, env));

describe.each([["memory", () => "", () => "memory://"], ...REMOTE])("secrets on %s", (backend, origin, urlFor) => {
  let sidecar: Served;
  let secrets: ReturnType<typeof secretsOf>;
  beforeAll(async () => {
    sidecar = await serve("secrets", urlFor(origin()), { ...credentials(), MIKCAR_LOG: "debug" });
    secrets = secretsOf(sidecar);
  });
  afterAll(() => sidecar.close());

  it("creates, reads, updates and deletes", async () => {
    const name = "db/password";
    expect(await secrets.post(name, "first-value", { team: "core" })).toMatchObject({
      status: 201,
      body: { status: "created", name },
    });
    const first = (await secrets.get(name)).body;
    expect(first).toEqual({
      value: "first-value",
      version: expect.any(String),
      created_at: TIME,
      updated_at: TIME,
      labels: { team: "core" },
    });
    expect(await secrets.put(name, "second-value", { team: "other" })).toMatchObject({
      status: 200,
      body: { status: "updated", name },
    });
    const second = (await secrets.get(name)).body;
    expect(second).toMatchObject({ value: "second-value", created_at: first.created_at, labels: { team: "core" } });
    expect(second.version).not.toBe(first.version);
    expect((await secrets.exists(name)).body).toEqual({ exists: true, name });
    expect((await secrets.list("db/")).body).toEqual({
      secrets: [{ name, version: second.version, created_at: TIME, updated_at: TIME }],
      count: 1,
      prefix: "db/",
    });
    expect((await secrets.delete(name)).body).toEqual({ status: "deleted", name });
    const missing = { error: `Secret '${name}' not found`, code: "NOT_FOUND", status: 404 };
    expect([(await secrets.get(name)).body, (await secrets.delete(name)).body]).toEqual([missing, missing]);
    expect([(await secrets.exists(name)).body.exists, await secrets.names("db/")]).toEqual([false, []]);
    expect(sidecar.output()).not.toMatch(/first-value|second-value|vault-root|dummy-/);
  });

  it("creates a deleted secret afresh", async () => {
    await secrets.post("reborn", "old", { age: "old" });
    await secrets.delete("reborn");
    expect((await secrets.put("reborn", "x", {}, "?mode=update")).status).toBe(404);
    expect((await secrets.post("reborn", "new", {}, "?mode=create")).status).toBe(201);
    const { value, labels } = (await secrets.get("reborn")).body;
    expect([value, labels]).toEqual(["new", {}]);
  });

  it("tells creating from updating", async () => {
    expect((await secrets.put("modes", "1", {}, "?mode=upsert")).status).toBe(201);
    expect((await secrets.post("modes", "2", {}, "?mode=upsert")).status).toBe(200);
    expect((await secrets.post("modes", "3", {}, "?mode=create")).body).toMatchObject({
      status: 409,
      code: "ALREADY_EXISTS",
    });
    expect((await secrets.get("modes")).body.value).toBe("2");
    const statuses = [(await secrets.post("modes", "4")).status, (await secrets.put("absent", "x")).status];
    expect(statuses).toEqual(backend === "Vault" ? [201, 200] : [400, 404]);
  });

  it("lets one of several concurrent creators win", async () => {
    const answers = await Promise.all(
      range(5).map((index) => secrets.post("contested", `${index}`, {}, "?mode=create")),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409]);
    expect((await secrets.get("contested")).body.value).toBe(`${answers.findIndex(({ status }) => status === 201)}`);
  });

  it("keeps any text, up to the limit", async () => {
    for (const value of ['-----KEY-----\r\n"é😀"\n', '{"id":9007199254740993}', "x".repeat(65_536)]) {
      await secrets.put("text", value, {}, "?mode=upsert");
      expect((await secrets.get("text")).body.value).toBe(value);
    }
    const refusals = [
      await secrets.put("text", "x".repeat(65_537)),
      await secrets.put("text", "\uD800"),
      await secrets.put("text", 5),
    ];
    expect(refusals.map(({ status }) => status)).toEqual([413, 400, 422]);
  });

  it("lists by plain prefix, in order and past the backend's page size", async () => {
    const names = range(backend === "AWS" ? 101 : 16).map((index) => `many/${index % 2 ? "odd/" : "even-"}${index}`);
    for (const name of [...names, "manyfold"]) await secrets.post(name, "listed-value");
    expect(await secrets.names("many/")).toEqual(names.toSorted());
    expect(await secrets.names("many/od")).toEqual(names.filter((name) => name.includes("odd")).sort());
    const { body, text } = await secrets.list();
    expect(body.secrets.map(({ name }) => name)).toEqual(expect.arrayContaining([...names, "manyfold"]));
    expect([Object.keys(body), text.includes("listed-value")]).toEqual([["secrets", "count"], false]);
  });

  it("refuses names that could leave the mount", async () => {
    for (const name of [
      "../../sys/mounts",
      "a/../b",
      "%2e%2e%2Fsys",
      "/a",
      "a//b",
      "a%5Cb",
      "a%00",
      "a%0D%0Ab",
      "n".repeat(300),
    ]) {
      for (const [method, route] of [
        ["GET", "secret"],
        ["POST", "secret"],
        ["PUT", "secret"],
        ["DELETE", "secret"],
        ["GET", "exists"],
        ["GET", "list"],
      ]) {
        expect([method, route, name, await rawStatus(sidecar, method, `/secrets/${route}/${name}`)]).toEqual([
          method,
          route,
          name,
          400,
        ]);
      }
    }
  });

  it.each(["a?version=1", "a#b", "%2e%2e", "a:access", "a b"])(
    "keeps the name %s a name, or refuses it",
    async (name) => {
      await secrets.post("a", "the other one");
      const { status } = await secrets.post(name, "its own");
      const got = await secrets.get(name);
      const isStrict = backend === "AWS" || backend === "a mock of GCP";
      expect([status, got.body.value ?? got.status]).toEqual(isStrict ? [400, 400] : [201, "its own"]);
      expect((await secrets.get("a")).body.value).toBe("the other one");
    },
  );
});

describe.each(REMOTE)("an outage of %s", (_, origin, urlFor) => {
  it("gets 503s, never a false answer, and ends without a restart", async () => {
    const proxy = await proxyForTest(origin());
    const sidecar = await serveForTest("secrets", urlFor(new URL(proxy.url).origin), {
      ...credentials(),
      ...SHORT_TIMEOUT,
    });
    await expectToRideOutOutages(sidecar, proxy, () => secretsOf(sidecar).exists("anything"));
  });
});

describe("secrets from the environment", () => {
  const env = {
    APP_DB_PASSWORD: "pw",
    APP_EMPTY: "",
    APP__ODD__NAME_: "odd",
    SECRET_KEY: "k",
    HOME: "/home/ada",
    SIDECAR_TOKEN: "own",
    SECRETS_URL: "own",
  };

  it("reads variables under its prefix, and writes none", async () => {
    const secrets = await open("env://APP_", env);
    expect((await secrets.get("db/password")).body).toEqual({
      value: "pw",
      version: "env",
      created_at: "N/A",
      updated_at: "N/A",
      labels: {},
    });
    const names = await secrets.names();
    expect([names, await secrets.names("db/")]).toEqual([["_odd/_name_", "db/password", "empty"], ["db/password"]]);
    expect(await Promise.all(names.map(async (name) => (await secrets.get(name)).body.value))).toEqual([
      "odd",
      "pw",
      "",
    ]);
    const answers = [secrets.get("home"), secrets.post("a", "x"), secrets.put("empty", "x"), secrets.delete("empty")];
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([404, 400, 400, 400]);
  });

  it("never shows the whole environment or the sidecar's own credentials", async () => {
    const [bare, short] = [await open("env://", env), await open("env://S", env)];
    expect([await bare.names(), await short.names()]).toEqual([["key"], ["ecret/key"]]);
    expect([(await bare.get("sidecar/token")).status, (await short.get("idecar/token")).status]).toEqual([404, 404]);
  });
});

describe("Vault", () => {
  const address = () => vault.origin.replace("http:", "vault:");
  const direct = async (path, body?) => {
    const init = {
      method: body ? "POST" : "GET",
      headers: { "x-vault-token": vault.token },
      body: JSON.stringify(body),
    };
    return JSON.parse((await (await fetch(`${vault.origin}/v1/${path}`, init)).text()) || "{}");
  };

  it("keeps a record's other fields, and leaves a deletion reversible", async () => {
    await direct("secret/data/record", { data: { user: "ada", port: 5432 } });
    const secrets = await open(address());
    expect(JSON.parse((await secrets.get("record")).body.value)).toEqual({ user: "ada", port: 5432 });
    await secrets.put("record", "pw");
    await secrets.delete("record");
    await direct("secret/undelete/record", { versions: [2] });
    expect((await direct("secret/data/record")).data.data).toEqual({ user: "ada", port: 5432, value: "pw" });
  });

  it("works on another mount with a token that may only read", async () => {
    await direct("sys/mounts/team/kv", { type: "kv", options: { version: "2" } });
    await direct("sys/policies/acl/reader", { policy: 'path "team/kv/data/app/*" { capabilities = ["read"] }' });
    await expect
      .poll(async () => (await direct("team/kv/data/app/key", { data: { value: "v" } })).errors, { timeout: 10_000 })
      .toBeUndefined();
    const token = (await direct("auth/token/create", { policies: ["reader"] })).auth.client_token;
    const sidecar = await serveForTest("secrets", `${address()}?mount=team/kv&token=${token}`);
    const secrets = secretsOf(sidecar);
    expect([(await secrets.get("app/key")).body.value, (await sidecar.call("/ready")).status]).toEqual(["v", 200]);
    expect([(await secrets.exists("other")).status, (await secrets.put("app/key", "x")).status]).toEqual([502, 502]);
    expect(sidecar.output()).not.toContain(token);
  });

  it("works on a mount of KV version 1, and refuses another kind of engine", async () => {
    await direct("sys/mounts/kv1", { type: "kv", options: { version: "1" } });
    await direct("kv1/app/db", { user: "ada" });
    await direct("sys/policies/acl/app", {
      policy: 'path "kv1/app/*" { capabilities = ["create", "read", "update", "delete", "list"] }',
    });
    const token = (await direct("auth/token/create", { policies: ["app"] })).auth.client_token;
    const secrets = await open(`${address()}?mount=kv1&token=${token}`);
    expect((await secrets.get("app/db")).body).toMatchObject({ value: '{"user":"ada"}', version: "N/A" });
    await secrets.put("app/db", "pw");
    expect((await direct("kv1/app/db")).data).toEqual({ user: "ada", value: "pw" });
    const create = async (name, labels?) => (await secrets.post(name, "v", labels, "?mode=create")).status;
    expect([await create("app/a/b"), await create("app/db"), await create("app/c", { team: "x" })]).toEqual([
      201, 409, 400,
    ]);
    expect(await secrets.names("app/")).toEqual(["app/a/b", "app/db"]);
    expect([(await secrets.delete("app/db")).status, (await secrets.get("app/db")).status]).toEqual([200, 404]);
    expect((await (await open(`${address()}?mount=cubbyhole`)).post("a", "v")).status).toBe(502);
  });

  it("does not mistake a missing mount for a missing secret", async () => {
    const sidecar = await serveForTest("secrets", `${address()}?mount=nowhere`, credentials());
    expect([(await secretsOf(sidecar).exists("a")).status, (await sidecar.call("/ready")).status]).toEqual([502, 503]);
  });

  it("speaks TLS to a server that it trusts, and sends no token to another", async () => {
    const { key, cert, file } = loopbackCertificate(scratchFolder());
    let requests = 0;
    const front = createServer({ key, cert }, (request, response) => {
      requests++;
      const { method, headers } = request;
      request.pipe(
        httpRequest(vault.origin + request.url, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode)),
        ),
      );
    });
    const secured = await listenForTest(front, "vault");
    expect([(await (await open(`${secured}?tls=true`)).get("a")).status, requests]).toEqual([503, 0]);
    expect((await (await open(`${secured}?ca=${file}`)).post("over-tls", "x")).status).toBe(201);
    const plain = await serveForTest("secrets", `${await listenForTest(createHttpServer(), "vault")}?tls=true`);
    expect((await secretsOf(plain).get("a")).status).toBe(502);
    expect(plain.output()).toContain("add ?tls=false");
  });
});

it("leaves AWS its recovery window, and reads text stored as binary", async () => {
  const direct = new SecretsManager({ endpoint: moto.origin, region: "eu-west-1" });
  onTestFinished(() => direct.destroy());
  await direct.createSecret({ Name: "text", SecretBinary: Buffer.from("é") });
  await direct.createSecret({ Name: "bytes", SecretBinary: Buffer.from([0xff]) });
  const secrets = await open(`awssm://eu-west-1?endpoint=${moto.origin}`);
  expect((await secrets.get("bytes")).body).toMatchObject({ status: 409, code: "WRONG_TYPE" });
  await secrets.delete("text");
  await direct.restoreSecret({ SecretId: "text" });
  expect((await secrets.get("text")).body.value).toBe("é");
});

describe("GCP", () => {
  const address = () => `gcpsm://my-project?endpoint=${gcp.origin}`;

  it("reports errors as errors, not as a secret that does not exist", async () => {
    const secrets = await open(address(), { GOOGLE_ACCESS_TOKEN: GCP_TOKEN });
    onTestFinished(() => void Object.assign(gcp.state, { failWith: undefined }));
    for (const [failWith, status] of [
      [undefined, 200],
      [403, 502],
      [503, 503],
    ]) {
      gcp.state.failWith = failWith;
      expect((await secrets.exists("a")).status).toBe(status);
    }
    gcp.state.failWith = undefined;
    expect((await (await open(address(), { GCP_ACCESS_TOKEN: "expired" })).exists("a")).status).toBe(502);
  });

  it("lives on when Google's own credentials cannot be loaded", async () => {
    const sidecar = await spawnForTest(["--secrets"], {
      SECRETS_URL: address().replace("http:", "https:"),
      GOOGLE_APPLICATION_CREDENTIALS: `${scratchFolder()}/missing.json`,
      GCP_ACCESS_TOKEN: undefined,
      GOOGLE_ACCESS_TOKEN: undefined,
    });
    for (const _ of range(2)) expect((await secretsOf(sidecar).get("a")).status).toBe(502);
    expect([await sidecar.stop(), sidecar.output()]).toEqual([0, expect.stringContaining("missing.json")]);
  });

  it("reads with the accessor role alone", async () => {
    const secrets = await open(address());
    await secrets.post("app/key", "v");
    expect(gcp.secrets.has("app__key")).toBe(true);
    gcp.state.accessorOnly = true;
    onTestFinished(() => void Object.assign(gcp.state, { accessorOnly: false }));
    expect((await secrets.get("app/key")).body).toMatchObject({ value: "v", version: "1", created_at: "N/A" });
  });

  it("needs only the access call for a value, and does without metadata that is over its quota", async () => {
    const sidecar = await serveForTest("secrets", address(), credentials());
    await secretsOf(sidecar).post("busy", "v");
    Object.assign(gcp.state, { overQuota: true, metadataCalls: 0 });
    onTestFinished(() => void Object.assign(gcp.state, { overQuota: false }));
    const app = routes().get("/", async () =>
      ok([await client.get("busy"), await client.require("busy"), await client.exists("busy")]),
    );
    expect(await (await testClient(app, { env: sidecar.env }).request("/")).json()).toEqual(["v", "v", true]);
    expect([(await sidecar.call("/ready")).status, gcp.state.metadataCalls]).toEqual([200, 0]);
    expect((await secretsOf(sidecar).get("busy")).body).toMatchObject({ value: "v", created_at: "N/A" });
  });

  it("finishes a secret that was left without a version", async () => {
    gcp.secrets.set("unfinished", { createTime: "2020-01-01T00:00:00Z", versions: [] });
    const secrets = await open(address());
    expect([(await secrets.get("unfinished")).status, await secrets.names("unfinished")]).toEqual([404, []]);
    expect((await secrets.post("unfinished", "v")).status).toBe(201);
    expect([
      (await secrets.post("a_/b", "v")).status,
      (await secrets.post("labelled", "v", { Team: "x" })).status,
    ]).toEqual([400, 400]);
  });
});
