import type { ServiceContext } from "../core/service.ts";
import type { SecretsBackend } from "./backend.ts";
import { vaultApi } from "./vault-api.ts";
import { vaultV1 } from "./vault-v1.ts";
import { vaultV2 } from "./vault-v2.ts";

/** A mount can be upgraded while we run. */
const RECHECK_AFTER = 60_000;

/** The KV engine of Vault or OpenBao. Each version would store the other's requests under a wrong name, so we ask. */
export function vaultSecrets(url: string, context: ServiceContext): SecretsBackend {
  const api = vaultApi(url, context);
  const [first, second] = [vaultV1(api), vaultV2(api)];
  let version: 1 | 2 | undefined;
  let checkedAt = 0;

  async function engine(): Promise<SecretsBackend> {
    if (version === undefined || (version === 1 && performance.now() - checkedAt > RECHECK_AFTER)) {
      version = (await api.version()) ?? version;
      checkedAt = performance.now();
    }
    return version === 1 ? first : second;
  }

  return {
    upserts: true,
    get: async (name, valueOnly) => (await engine()).get(name, valueOnly),
    write: async (name, write) => (await engine()).write(name, write),
    delete: async (name) => (await engine()).delete(name),
    list: async (prefix) => (await engine()).list(prefix),
    ready: async () => (await engine()).ready(),
    close: async () => api.close(),
  };
}
