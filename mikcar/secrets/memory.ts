import { memoryFull } from "../backends/memory.ts";
import type { Secret, SecretsBackend } from "./backend.ts";

const sizeOf = (secret: Secret | undefined) => (secret ? Buffer.byteLength(JSON.stringify(secret)) : 0);

export function memorySecrets(limit: number): SecretsBackend {
  const secrets = new Map<string, Secret>();
  let used = 0;

  return {
    get: async (name) => secrets.get(name),

    async write(name, { value, labels, mode }) {
      const old = secrets.get(name);
      if (old && mode === "create") return "exists";
      if (!old && mode === "update") return "missing";
      const updated = new Date();
      const version = `${Number(old?.version ?? 0) + 1}`;
      const secret = { name, labels, created: updated, ...old, value, version, updated };
      const growth = sizeOf(secret) - sizeOf(old);
      if (used + growth > limit) throw memoryFull("secret store", limit);
      used += growth;
      secrets.set(name, secret);
      return old ? "updated" : "created";
    },

    async delete(name) {
      used -= sizeOf(secrets.get(name));
      return secrets.delete(name);
    },

    list: async (prefix) => [...secrets.values()].filter(({ name }) => name.startsWith(prefix)),
    ready: async () => {},
  };
}
