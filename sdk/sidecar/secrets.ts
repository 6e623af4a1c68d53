import { isSidecarError, SidecarError } from "./error.ts";
import { call, callJson, encodeSegment, readJson } from "./transport.ts";

/** What a backend does not know is `undefined`. Times are RFC 3339. */
export interface SecretInfo {
  name: string;
  version: string | undefined;
  createdAt: string | undefined;
  updatedAt: string | undefined;
}

/** A secret's value with its metadata. */
export interface Secret extends SecretInfo {
  value: string;
  labels: Record<string, string>;
}

/** What to store beside a new secret. */
export interface SecretOptions {
  /** Kept only when the secret is created. */
  labels?: Readonly<Record<string, string>> | undefined;
}

/** Reads and writes the secrets of the sidecar's backend. */
export interface Secrets {
  /** The value, or `undefined` when there is no such secret. */
  get(name: string): Promise<string | undefined>;
  /** The value. A missing secret throws, which a client sees as a 500. */
  require(name: string): Promise<string>;
  /** The value with its version, times and labels. */
  read(name: string): Promise<Secret | undefined>;
  /** Creates the secret, or gives it a new value. */
  set(name: string, value: string, options?: SecretOptions): Promise<void>;
  /** Leaves a secret that exists as it is. Gives whether it wrote. */
  create(name: string, value: string, options?: SecretOptions): Promise<boolean>;
  /** Gives whether the secret existed. */
  delete(name: string): Promise<boolean>;
  exists(name: string): Promise<boolean>;
  /** The secrets whose names start with `prefix`, in order and without their values. */
  list(prefix?: string): Promise<SecretInfo[]>;
}

interface WireInfo {
  version: string;
  created_at: string;
  updated_at: string;
}

const secretUrl = (name: string) => `/secret/${encodeSegment(name)}`;
const known = (text: string) => (text === "N/A" ? undefined : text);

const infoFrom = (name: string, wire: WireInfo): SecretInfo => ({
  name,
  version: known(wire.version),
  createdAt: known(wire.created_at),
  updatedAt: known(wire.updated_at),
});

async function read(name: string, valueOnly?: true): Promise<Secret | undefined> {
  const response = await call("secrets", "GET", secretUrl(name), {
    allowMissing: true,
    query: { value_only: valueOnly },
  });
  if (!response.ok) return undefined;
  const wire = readJson<WireInfo & Pick<Secret, "value" | "labels">>(response);
  return { ...infoFrom(name, wire), value: wire.value, labels: wire.labels };
}

async function write(mode: string, name: string, value: string, options: SecretOptions | undefined): Promise<void> {
  await call("secrets", "POST", secretUrl(name), { json: { value, labels: options?.labels }, query: { mode } });
}

/**
 * The sidecar's secret store.
 *
 * @example
 * ```ts
 * import { secrets } from "mik-sdk/sidecar";
 *
 * const key = await secrets.require("stripe/key");
 * console.log(key.length);
 * ```
 */
export const secrets: Secrets = {
  read: (name) => read(name),
  get: async (name) => (await read(name, true))?.value,

  async require(name) {
    const secret = await read(name, true);
    if (!secret) throw new SidecarError("NOT_FOUND", `The secret ${name} is not set`, { sidecarStatus: 404 });
    return secret.value;
  },

  set: (name, value, options) => write("upsert", name, value, options),

  async create(name, value, options) {
    try {
      await write("create", name, value, options);
      return true;
    } catch (error) {
      if (isSidecarError(error, "ALREADY_EXISTS")) return false;
      throw error;
    }
  },

  delete: async (name) => (await call("secrets", "DELETE", secretUrl(name), { allowMissing: true })).ok,

  async exists(name) {
    return (await callJson<{ exists: boolean }>("secrets", "GET", `/exists/${encodeSegment(name)}`)).exists;
  },

  async list(prefix = "") {
    const path = prefix === "" ? "/list" : `/list/${encodeSegment(prefix)}`;
    const listing = await callJson<{ secrets: (WireInfo & { name: string })[] }>("secrets", "GET", path);
    return listing.secrets.map((wire) => infoFrom(wire.name, wire));
  },
};
