import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse as parseToml } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { wasmtimeFlags } from "../../scripts/serve/wasmtime-flags.ts";
import { catalogue } from "../../scripts/toolchain/catalogue.ts";
import { startRedis } from "../support/brokers.ts";
import { freshPostgres } from "../support/databases.ts";
import { washHome, washPath, whileRunning } from "../support/hosts.ts";
import { pipEnvironment } from "../support/install.ts";
import { freePort, root } from "../support/process.ts";
import { background, builtProject, execute, folderWith, notesApp, writeFiles } from "./support.ts";

const read = (path: string) => readFileSync(join(root, "deploy", path), "utf8");
const manifests = [
  "kubernetes/backends.yaml",
  "kubernetes/mikcar.yaml",
  "wasmcloud/workload.yaml",
  "spin/spinapp.yaml",
];
const resources = manifests.flatMap((path) => parseAllDocuments(read(path)).map((document) => document.toJS()));
const resource = (kind: string, name: string) => resources.find((it) => it.kind === kind && it.metadata.name === name);

const sidecar = resource("Deployment", "mikcar").spec.template;
const sidecarUrl = `http://mikcar.default.svc.cluster.local:${resource("Service", "mikcar").spec.ports[0].port}`;

test("the built-in kinds pass Kubernetes's own schemas, which refuse a misspelt field", {
  timeout: 300_000,
}, async () => {
  const builtIn = resources.filter(({ kind }) => kind !== "WorkloadDeployment" && kind !== "SpinApp");
  const good = builtIn.map((it) => JSON.stringify(it)).join("\n---\n");
  const bad = JSON.stringify(resource("Service", "mikcar")).replace("targetPort", "targetport");
  const cwd = folderWith({ "good.yaml": good, "bad.yaml": bad });
  const validator = join(pipEnvironment("kubernetes"), "bin/kubernetes-validate");
  const { stdout, stderr } = await execute(validator, ["--strict", "good.yaml", "bad.yaml"], { cwd });
  const lines = `${stdout}${stderr}`.split("\n");
  expect(
    lines.filter((line) => /good\.yaml passed/.test(line)),
    lines.join("\n"),
  ).toHaveLength(builtIn.length);
  expect(lines.filter((line) => /ERROR.*bad\.yaml.*targetport/.test(line))).toHaveLength(1);
});

test("the docs give the flags that mik serve uses", () => {
  const docs = readFileSync(join(root, "docs/deployment.md"), "utf8");
  const written = /^wasmtime serve (.*?)--allow-precompiled/ms.exec(docs)?.[1] ?? "";
  const settings = (flags: string) => new Set(flags.match(/[^\s,\\]+/g));
  expect(settings(written)).toEqual(settings(wasmtimeFlags(catalogue.wasmtime.version).join(" ")));
});

// Neither wasmCloud nor Spin publishes its schemas as a package, so these check only that our files agree.
test("the wasmCloud workload names its Service, may reach the sidecar and gets only its token", () => {
  const { spec } = resource("WorkloadDeployment", "api").spec.template;
  expect(resource("Service", spec.kubernetes.service.name).spec.ports).toEqual([{ name: "http", port: 80 }]);
  expect(spec.components[0].localResources).toEqual({
    environment: { config: { MIKCAR_URL: sidecarUrl }, secretFrom: [{ name: "sidecar-token" }] },
    allowedHosts: [sidecarUrl],
  });
  expect(sidecar.spec.containers[0].envFrom).toContainEqual({ secretRef: { name: "sidecar-token" } });
});

test("the Spin app gets its token from the Secret, not from its image, and may reach the sidecar", () => {
  const { variables, component } = parseToml(read("spin/spin.toml"));
  const app = resource("SpinApp", "api").spec;
  expect(app.variables).toEqual([
    { name: "mikcar_url", value: sidecarUrl },
    { name: "sidecar_token", valueFrom: { secretKeyRef: { name: "sidecar-token", key: "SIDECAR_TOKEN" } } },
  ]);
  expect(variables.sidecar_token).toEqual({ required: true, secret: true });
  for (const { name } of app.variables) expect(component.api.variables[name]).toBe(`{{ ${name} }}`);
  expect(component.api.allowed_outbound_hosts).toEqual([sidecarUrl, variables.mikcar_url.default]);
  const policy = resource("NetworkPolicy", "mikcar-clients").spec;
  expect(policy.podSelector.matchLabels).toEqual(sidecar.metadata.labels);
  expect(policy.ingress[0].from[0].podSelector.matchLabels).toEqual(app.podLabels);
});

test("wasmCloud's host runs a service from the wash file, beside the Deployment's mikcar on Postgres and Redis", {
  timeout: 300_000,
}, async () => {
  const [database, redis, sidecarPort, port] = [
    await freshPostgres(),
    await startRedis(),
    await freePort(),
    await freePort(),
  ];
  onTestFinished(async () => {
    await Promise.all([database.drop(), redis.stop()]);
  });
  const app = notesApp["src/app.ts"]
    .replace("{ db }", "{ db, kv }")
    .replace(/;$/, '.post("/hits", async () => ok(await kv.increment("hits")));');
  const cwd = await builtProject({ ...notesApp, "src/app.ts": app });

  const token = { SIDECAR_TOKEN: "a-token-for-this-test" };
  const here = { "0.0.0.0": "127.0.0.1", "3001": `${sidecarPort}`, "/migrations": "migrations" };
  const [{ args, readinessProbe }] = sidecar.spec.containers;
  const mikcar = background(
    process.execPath,
    [join(root, "lib/mikcar/cli.js"), ...args.map((arg) => here[arg] ?? arg)],
    {
      cwd,
      env: { ...token, DATABASE_URL: database.url, KV_URL: redis.url, QUEUE_URL: redis.url },
    },
  );
  await whileRunning(
    mikcar,
    async () => (await fetch(`http://127.0.0.1:${sidecarPort}${readinessProbe.httpGet.path}`)).ok && port,
  );

  const config = read("wasmcloud/.wash/config.yaml")
    .replaceAll(":3001", `:${sidecarPort}`)
    .replace(":8000", `:${port}`);
  // It is built already.
  writeFiles(cwd, { ".wash/config.yaml": config.replace("npm run component", '"true"') });
  const wash = background(washPath(), ["dev", "--non-interactive"], {
    cwd,
    env: { ...token, ...washHome(folderWith()) },
  });
  await whileRunning(wash, () => /listening for HTTP requests/.exec(wash.output()));

  const call = async (path: string, body?: string) =>
    (await fetch(`http://127.0.0.1:${port}${path}`, body ? { method: "POST", body } : {})).json();
  await call("/notes", "from wasmCloud");
  expect(await call("/notes"), wash.output()).toEqual([{ body: "from wasmCloud" }]);
  expect([await call("/hits", "+"), await call("/hits", "+")]).toEqual([1, 2]);
  await Promise.all([wash.stop("SIGINT"), mikcar.stop()]);
});
