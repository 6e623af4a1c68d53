import { findDotenv, readDotenv, type Variables } from "../project/dotenv.ts";
import { UsageError, UserError } from "../terminal.ts";

/** The SDK's own settings, which are the only variables taken from the shell without being named. */
const SDK_SETTING = /^(MIK_LOG|MIK_MAX_\w+|MIKCAR_(\w+_)?URL|MIKCAR_DIALECT|SIDECAR_TOKEN)$/;

/** Backend URLs, their credentials and the sidecar's limits. */
const SIDECAR_SETTINGS = [
  /^(DATABASE|KV|STORAGE|QUEUE|SECRETS|EMAIL)_URL$/,
  /^MIKCAR_(?!(\w+_)?URL$|DIALECT$)/,
  /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN)$/,
  /^(VAULT_TOKEN|(GCP|GOOGLE)_ACCESS_TOKEN|GOOGLE_APPLICATION_CREDENTIALS|PGPASSWORD)$/,
];

export interface EnvironmentSources {
  /** The values of `--env`. */
  flags: string[];
  /** The value of `--dotenv`. */
  dotenv: string | undefined;
  project: string;
}

function flagVariable(flag: string, known: Record<string, string | undefined>): [string, string] {
  const [, name, given] = /^([^=\s]+)(?:=(.*))?$/s.exec(flag) ?? [];
  if (!name) throw new UsageError("--env takes NAME=VALUE, or NAME for the shell's value.");
  const value = given ?? known[name];
  if (value === undefined) throw new UserError(`--env ${name} has no value: ${name} is not set in the shell.`);
  return [name, value];
}

/** The variables that we were told to pass on. `--env` wins over the shell, and the shell over `.env`. */
export function namedVariables({ flags, dotenv, project }: EnvironmentSources): Variables {
  const variables: Variables = Object.assign(Object.create(null), readDotenv(findDotenv(dotenv, project)));
  for (const [name, value = ""] of Object.entries(process.env)) {
    if (name in variables || SDK_SETTING.test(name)) variables[name] = value;
  }
  return {
    ...variables,
    ...Object.fromEntries(flags.map((flag) => flagVariable(flag, { ...variables, ...process.env }))),
  };
}

/** So that a component never holds a database password. */
export function withoutSidecarSettings(variables: Variables): Variables {
  return Object.fromEntries(
    Object.entries(variables).filter(([name]) => !SIDECAR_SETTINGS.some((it) => it.test(name))),
  );
}
