import { badRequest, ConfigError } from "../core/errors.ts";
import type { Environment } from "../core/settings.ts";
import type { SecretsBackend } from "./backend.ts";

/** Without a prefix, every variable of the process would be a secret that any handler can read. */
const DEFAULT_PREFIX = "SECRET_";

/** The sidecar's own credentials and settings, which a short prefix such as `S` or `AWS_` would take in. */
const SIDECARS_OWN = [
  /^(SIDECAR|AUTH|VAULT|GCP_ACCESS|GOOGLE_ACCESS|AWS_SESSION)_TOKEN$/,
  /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY)$/,
  /^(DATABASE|KV|STORAGE|QUEUE|SECRETS|EMAIL)_URL$/,
  /^(MIKCAR_|PGPASSWORD$)/,
];

function readOnly(): never {
  throw badRequest("Secrets that come from the environment are read-only");
}

/** `db/password` is the variable `<PREFIX>DB_PASSWORD`. */
export function envSecrets(url: string, env: Environment): SecretsBackend {
  const given = /^env:(?:\/\/)?(\w*)\/?$/i.exec(url)?.[1];
  if (given === undefined) throw new ConfigError("An env:// URL takes a prefix of letters, digits and _: env://APP_");
  const prefix = given || DEFAULT_PREFIX;

  const values = new Map<string, string>();
  for (const [variable, value] of Object.entries(env)) {
    if (value === undefined || !variable.startsWith(prefix) || SIDECARS_OWN.some((own) => own.test(variable))) continue;
    const rest = variable.slice(prefix.length);
    if (/^[A-Z\d_]+$/.test(rest)) values.set(rest, value);
  }
  const variableOf = (name: string) => name.replace(/[/.-]/g, "_").toUpperCase();
  // A slash cannot stand first, last or twice in a row in a name, so there an underscore stays.
  const nameOf = (variable: string) => variable.toLowerCase().replace(/(?<=[^_])_(?=.)/g, "/");

  return {
    async get(name) {
      const value = values.get(variableOf(name));
      return value === undefined ? undefined : { name, value, version: "env", labels: {} };
    },
    write: async () => readOnly(),
    delete: async () => readOnly(),
    list: async (start) =>
      [...values.keys()]
        .filter((variable) => variable.startsWith(variableOf(start)))
        .map((variable) => ({ name: nameOf(variable), version: "env" })),
    ready: async () => {},
  };
}
