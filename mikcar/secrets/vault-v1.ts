import { badRequest } from "../core/errors.ts";
import type { SecretsBackend } from "./backend.ts";
import type { VaultApi } from "./vault-api.ts";
import { namesWithPrefix, secretIn } from "./vault-records.ts";

/** The KV version 1 engine, which has no versions, labels or check-and-set. */
export function vaultV1({ call }: VaultApi): SecretsBackend {
  const read = async (name: string) => (await call<Record<string, unknown>>("GET", "", name, { expected: [404] })).data;

  return {
    async get(name) {
      const record = await read(name);
      return record && { name, value: secretIn(record), labels: {} };
    },

    async write(name, { value, labels, mode }) {
      const old = await read(name);
      if (old && mode === "create") return "exists";
      if (!old && mode === "update") return "missing";
      if (!old && Object.keys(labels).length > 0) throw badRequest("A KV version 1 mount of Vault cannot hold labels");
      await call("POST", "", name, { body: { ...old, value } });
      return old ? "updated" : "created";
    },

    async delete(name) {
      if (!(await read(name))) return false;
      await call("DELETE", "", name);
      return true;
    },

    list: async (prefix) => (await namesWithPrefix(call, "", prefix)).map((name) => ({ name })),
    ready: () => call("GET", "", "mikcar-ready", { expected: [403, 404] }),
  };
}
