import type { protos, SecretManagerServiceClient } from "@google-cloud/secret-manager";
import { answeredInTime, backendTimeout, refusedBy } from "../backends/failures.ts";
import { googleFailure, googleStatus } from "../backends/google.ts";
import { checkEndpoint, parseBackendUrl } from "../backends/url.ts";
import { loadDriver } from "../core/drivers.ts";
import { badRequest, ConfigError } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";
import type { SecretInfo, SecretsBackend, SecretWrite, WriteOutcome } from "./backend.ts";
import { mapGently, secretText } from "./remote.ts";

const SYSTEM = "GCP Secret Manager";
const DRIVERS = ["@google-cloud/secret-manager", "google-auth-library"];
const CREATION_TIME = 60_000;
const LABEL = /^[\p{Ll}\p{Lo}][\p{Ll}\p{Lo}\p{N}_-]{0,62}=[\p{Ll}\p{Lo}\p{N}_-]{0,63}$/u;

type ClientOptions = NonNullable<ConstructorParameters<typeof SecretManagerServiceClient>[0]>;

const lastSegment = (resource: string | null | undefined) => resource?.split("/").at(-1) ?? "";

const dateOf = (time: protos.google.protobuf.ITimestamp | null | undefined) =>
  time ? new Date(Number(time.seconds) * 1000 + Math.floor((time.nanos ?? 0) / 1e6)) : undefined;

/** An id holds no slash, so two underscores stand for one. */
const nameOf = (id: string) => id.replace(/(?<=[^_])__(?=[^_])/g, "/");

function idOf(name: string): string {
  const id = name.replaceAll("/", "__");
  if (/^[\w-]{1,255}$/.test(id) && (id === name || nameOf(id) === name)) return id;
  throw badRequest(`In ${SYSTEM}, a name holds only letters, digits, - _ and /, with no _ next to a /`);
}

async function connect(endpoint: string | undefined, projectId: string, { env }: ServiceContext) {
  const driver = await loadDriver<typeof import("@google-cloud/secret-manager")>(DRIVERS[0] as string, SYSTEM, DRIVERS);
  // REST, because gRPC keeps retrying on its own where we want to report an outage.
  const options: ClientOptions = { fallback: true, projectId };
  const address = endpoint === undefined ? undefined : new URL(endpoint);
  if (address) {
    const protocol = address.protocol.slice(0, -1);
    const port = Number(address.port || (protocol === "http" ? 80 : 443));
    Object.assign(options, { apiEndpoint: address.hostname, protocol, port });
  }
  // The machine's own credentials never go out over plain HTTP.
  const token = env.GCP_ACCESS_TOKEN || env.GOOGLE_ACCESS_TOKEN || (address?.protocol === "http:" ? "emulator" : "");
  if (token) {
    const auth = await loadDriver<typeof import("google-auth-library")>(DRIVERS[1] as string, SYSTEM, DRIVERS);
    const authClient = new auth.OAuth2Client();
    authClient.setCredentials({ access_token: token.trim() });
    Object.assign(options, { authClient });
  }
  return async () => {
    const client = new driver.SecretManagerServiceClient(options);
    // Each method starts this too, and turns a failure to find credentials into an unhandled rejection.
    await client.initialize().catch((error) => Promise.reject(refusedBy(SYSTEM, error)));
    return client;
  };
}

export async function gcpSecrets(url: string, context: ServiceContext): Promise<SecretsBackend> {
  const { host: project, options } = parseBackendUrl(url, ["endpoint"]);
  if (!/^[a-z\d][a-z\d-]*$/.test(project))
    throw new ConfigError("SECRETS_URL must name a project: gcp-sm://my-project");
  const parent = `projects/${project}`;
  const timeout = backendTimeout(context.settings);
  const newClient = await connect(checkEndpoint(options.endpoint), project, context);
  let client: SecretManagerServiceClient | undefined;
  const once = { timeout, retry: null, autoPaginate: false };

  /** Gives the reply, or `undefined` for one of the `tolerated` HTTP statuses. */
  async function ask<Reply>(
    tolerated: number[],
    request: (client: SecretManagerServiceClient) => Promise<[Reply, ...unknown[]]>,
  ): Promise<Reply | undefined> {
    try {
      client ??= await answeredInTime(SYSTEM, timeout, newClient());
      return (await answeredInTime(SYSTEM, timeout, request(client)))[0];
    } catch (error) {
      if (tolerated.includes(googleStatus(error) ?? 0)) return undefined;
      throw googleFailure(SYSTEM, error);
    }
  }

  const resourceOf = (name: string) => `${parent}/secrets/${idOf(name)}`;
  const access = (resource: string, tolerated: number[]) =>
    ask(tolerated, (api) => api.accessSecretVersion({ name: `${resource}/versions/latest` }, once));
  const latestOf = (resource: string) =>
    ask([404], (api) => api.getSecretVersion({ name: `${resource}/versions/latest` }, once));

  /** Whether a secret with no version is too old to be one that someone else is creating right now. */
  async function isAbandoned(resource: string): Promise<boolean> {
    const secret = await ask([], (api) => api.getSecret({ name: resource }, once));
    return Number(dateOf(secret?.createTime)) < Date.now() - CREATION_TIME;
  }

  async function write(name: string, { value, labels, mode }: SecretWrite): Promise<WriteOutcome> {
    const resource = resourceOf(name);
    if (value === "") throw badRequest(`${SYSTEM} cannot hold an empty value`);
    if (!Object.entries(labels).every((label) => LABEL.test(label.join("=")))) {
      throw badRequest(
        `In ${SYSTEM}, labels hold only lower-case letters, digits, - and _, and keys start with a letter`,
      );
    }
    // A secret is made in two steps. One that has no version yet does not exist for us, and a later create finishes it.
    const exists = (await latestOf(resource)) !== undefined;
    if (exists && mode === "create") return "exists";
    if (!exists && mode === "update") return "missing";
    if (!exists) {
      const secret = { replication: { automatic: {} }, labels };
      const isOurs = await ask([409], (api) => api.createSecret({ parent, secretId: idOf(name), secret }, once));
      if (!isOurs && mode === "create" && !(await isAbandoned(resource))) return "exists";
    }
    await ask([], (api) => api.addSecretVersion({ parent: resource, payload: { data: Buffer.from(value) } }, once));
    return exists ? "updated" : "created";
  }

  async function list(prefix: string): Promise<SecretInfo[]> {
    const found: SecretInfo[] = [];
    let pageToken = "";
    do {
      const page = await ask([], async (api) => [(await api.listSecrets({ parent, pageToken }, once))[2]]);
      const secrets = (page?.secrets ?? []).map((secret) => ({ ...secret, name: nameOf(lastSegment(secret.name)) }));
      const matching = secrets.filter(({ name }) => name.startsWith(prefix));
      const infos = await mapGently(matching, async ({ name, createTime }) => {
        const latest = await latestOf(resourceOf(name));
        const created = dateOf(createTime);
        return latest && { name, created, version: lastSegment(latest.name), updated: dateOf(latest.createTime) };
      });
      found.push(...infos);
      pageToken = page?.nextPageToken ?? "";
    } while (pageToken);
    return found;
  }

  return {
    write,
    list,

    async get(name, valueOnly) {
      const resource = resourceOf(name);
      const version = await access(resource, [404]);
      if (!version) return undefined;
      // The accessor role does not allow these, and their quota is far smaller than that of access.
      const [secret, latest] = valueOnly
        ? []
        : await Promise.all([
            ask([], (api) => api.getSecret({ name: resource }, once)).catch(() => undefined),
            ask([], (api) =>
              api.getSecretVersion({ name: `${resource}/versions/${lastSegment(version.name)}` }, once),
            ).catch(() => undefined),
          ]);
      return {
        name,
        value: secretText(Buffer.from(version.payload?.data ?? "")),
        version: lastSegment(version.name),
        created: dateOf(secret?.createTime),
        updated: dateOf(latest?.createTime),
        labels: secret?.labels ?? {},
      };
    },

    delete: async (name) =>
      (await ask([404], (api) => api.deleteSecret({ name: resourceOf(name) }, once))) !== undefined,
    ready: () => access(resourceOf("mikcar-ready"), [403, 404]),
    close: async () => client?.close(),
  };
}
