import { setTimeout as sleep } from "node:timers/promises";
import { conflict, refusedBy } from "../backends/failures.ts";
import type { Labels, SecretInfo, SecretsBackend, SecretWrite, WriteOutcome } from "./backend.ts";
import { mapGently } from "./remote.ts";
import { type VaultApi, vaultFailure } from "./vault-api.ts";
import { namesWithPrefix, secretIn } from "./vault-records.ts";

interface Version {
  created_time: string;
  deletion_time: string;
  destroyed: boolean;
}

/** `data` is null when the version has been deleted. */
interface VaultRecord {
  data: Record<string, unknown> | null;
  metadata?: Version & { version: number; custom_metadata: Labels | null };
}

interface Metadata {
  created_time: string;
  current_version: number;
  versions: Record<string, Version>;
}

const WRITE_ATTEMPTS = 30;

/** A deletion time in the future is one that the mount has scheduled. */
const isLive = ({ destroyed, deletion_time }: Version) => !destroyed && !(Date.parse(deletion_time) <= Date.now());

/** The KV version 2 engine of Vault or OpenBao. */
export function vaultV2({ call }: VaultApi): SecretsBackend {
  async function read(name: string): Promise<VaultRecord | undefined> {
    const { data } = await call<VaultRecord>("GET", "data", name, { expected: [404] });
    if (data && !data.metadata) throw refusedBy("Vault", new Error("The mount is not a KV version 2 engine"));
    return data;
  }

  /** A policy may allow reading a secret and not its metadata. */
  const metadataOf = (name: string) => call<Metadata>("GET", "metadata", name, { expected: [403, 404] });

  async function write(name: string, { value, labels, mode }: SecretWrite): Promise<WriteOutcome> {
    for (let attempt = 1; attempt <= WRITE_ATTEMPTS; attempt++) {
      const old = await read(name);
      if (old?.data && mode === "create") return "exists";
      if (!old?.data && mode === "update") return "missing";
      // Check-and-set keeps the record's other fields, even those that someone is writing right now.
      const body = { data: { ...old?.data, value }, options: { cas: old?.metadata?.version ?? 0 } };
      const answer = await call("POST", "data", name, { body, expected: [400] });
      if (answer.status !== 400) {
        if (old?.data) return "updated";
        // Metadata outlives a deleted secret, so its old labels have to be replaced even by none.
        if (Object.keys({ ...labels, ...old?.metadata?.custom_metadata }).length > 0) {
          await call("POST", "metadata", name, { body: { custom_metadata: labels } });
        }
        return "created";
      }
      if (!answer.errors.some((error) => error.includes("check-and-set"))) throw vaultFailure(answer);
      await sleep(Math.random() * 10 * attempt);
    }
    throw conflict("WRITE_CONFLICT", "Others keep changing the secret. Try again");
  }

  async function infoOf(name: string): Promise<SecretInfo | undefined> {
    const { status, data } = await metadataOf(name);
    if (status === 403) return { name };
    const current = data?.versions[data.current_version];
    if (!data || !current || !isLive(current)) return undefined;
    const version = `${data.current_version}`;
    return { name, version, created: new Date(data.created_time), updated: new Date(current.created_time) };
  }

  return {
    write,

    async get(name, valueOnly) {
      const [record, metadata] = await Promise.all([read(name), valueOnly ? undefined : metadataOf(name)]);
      if (!record?.data || !record.metadata) return undefined;
      return {
        name,
        value: secretIn(record.data),
        version: `${record.metadata.version}`,
        created: metadata?.data && new Date(metadata.data.created_time),
        updated: new Date(record.metadata.created_time),
        labels: record.metadata.custom_metadata ?? {},
      };
    },

    // Deletes the latest version only, which `vault kv undelete` can bring back.
    async delete(name) {
      if (!(await read(name))?.data) return false;
      await call("DELETE", "data", name);
      return true;
    },

    list: async (prefix) => mapGently(await namesWithPrefix(call, "metadata", prefix), infoOf),
    // A narrow policy forbids this name, which still shows that Vault is up and unsealed.
    ready: () => call("GET", "data", "mikcar-ready", { expected: [403, 404] }),
  };
}
