import * as http from "node:http";
import * as https from "node:https";
import { text } from "node:stream/consumers";
import { backendTimeout, httpFailure, outOfReach, refusedBy } from "../backends/failures.ts";
import { checkPath } from "../backends/names.ts";
import { oneOf, parseBackendUrl, readAuthority } from "../backends/url.ts";
import { isLoopback } from "../core/access.ts";
import { ConfigError, messageOf } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";

export interface VaultAnswer<Data> {
  status: number;
  data: Data | undefined;
  errors: string[];
}

export interface VaultApi {
  /**
   * Calls `/v1/<mount>/<area>/<name>`. Throws for a status that is neither a 2xx nor `expected`, and for the 404
   * of a mount that does not exist.
   */
  call<Data>(
    method: string,
    area: "data" | "metadata" | "",
    name: string,
    options?: CallOptions,
  ): Promise<VaultAnswer<Data>>;
  /** The version of the KV engine at the mount, or `undefined` if Vault will not say. */
  version(): Promise<1 | 2 | undefined>;
  close(): void;
}

interface CallOptions {
  body?: unknown;
  query?: string;
  expected?: number[];
}

const escapePath = (path: string) => path.split("/").map(encodeURIComponent).join("/");

export function vaultFailure({ status, errors }: VaultAnswer<unknown>): Error {
  return httpFailure("Vault", status, new Error(`${status} ${errors.join("; ")}`));
}

/** HashiCorp has no driver for Node, and the KV engine is a handful of JSON routes. */
export function vaultApi(url: string, { env, settings }: ServiceContext): VaultApi {
  const { host, port = 8200, options } = parseBackendUrl(url, ["token", "mount", "namespace", "tls", "ca"]);
  const token = (options.token ?? env.VAULT_TOKEN)?.trim();
  const namespace = options.namespace ?? env.VAULT_NAMESPACE;
  const mount = (options.mount ?? "secret").replace(/\/$/, "");
  try {
    checkPath("The mount in SECRETS_URL", mount, 255);
    http.validateHeaderValue("X-Vault-Token", token ?? "");
  } catch (error) {
    throw new ConfigError(messageOf(error));
  }
  const tls = oneOf("tls", options.tls, ["true", "false"]) ?? `${options.ca !== undefined || !isLoopback(host)}`;
  const transport = tls === "true" ? https : http;
  const timeout = backendTimeout(settings);
  const agent = new transport.Agent({
    keepAlive: true,
    timeout: 30_000,
    ca: readAuthority(options.ca, tls === "false" && "remove tls=false"),
  });
  // With no token, a Vault agent or proxy in between adds its own.
  const headers = {
    "x-vault-request": "true",
    ...(token && { "x-vault-token": token }),
    ...(namespace && { "x-vault-namespace": namespace }),
  };

  async function send(method: string, path: string, body: unknown): Promise<[status: number, body: string]> {
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        transport
          .request({ agent, host, port, method, path, headers, signal: AbortSignal.timeout(timeout) }, resolve)
          .on("error", reject)
          .end(JSON.stringify(body));
      });
      return [response.statusCode ?? 0, await text(response)];
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== "EPROTO") throw outOfReach("Vault", cause);
      throw refusedBy("Vault", new Error("Vault does not speak TLS. To allow that, add ?tls=false to SECRETS_URL"));
    }
  }

  async function request<Data>(method: string, path: string, { body, query = "", expected }: CallOptions = {}) {
    const [status, content] = await send(method, `/v1/${escapePath(path)}${query}`, body);
    let parsed: { data?: Data; errors?: string[]; warnings?: string[] | null };
    try {
      parsed = status === 204 ? {} : Object(JSON.parse(content));
    } catch {
      const cause = new Error(`${status} with a body that is not JSON. Does the server expect ?tls=true?`);
      throw httpFailure("Vault", status, cause);
    }
    const answer = { status, data: parsed.data ?? undefined, errors: parsed.errors ?? [] };
    const isMissingMount = status === 404 && answer.errors.length > 0;
    if (status < 300 || (expected?.includes(status) && !isMissingMount)) return answer;
    throw vaultFailure(answer);
  }

  return {
    call: (method, area, name, options) => request(method, `${mount}/${area && `${area}/`}${name}`, options),
    // The route that Vault's own client asks. Any token with a right somewhere in the mount may.
    async version() {
      type Mount = { type?: string; options?: { version?: string } | null };
      const { data } = await request<Mount>("GET", `sys/internal/ui/mounts/${mount}`, { expected: [400, 403, 404] });
      if (!data?.type) return undefined;
      if (data.type === "kv" || data.type === "generic") return data.options?.version === "2" ? 2 : 1;
      throw refusedBy("Vault", new Error(`The mount ${mount} is a ${data.type} engine, and not a KV engine`));
    },
    close: () => agent.destroy(),
  };
}
