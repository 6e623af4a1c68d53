import { randomBytes } from "node:crypto";
import { join } from "node:path";
import type { Variables } from "../project/dotenv.ts";
import { isFolder } from "../project/entry.ts";
import { info, messageOf, stage, UserError } from "../terminal.ts";
import { withoutSidecarSettings } from "./environment.ts";

export interface Backing {
  /** What the service sees. */
  env: Variables;
  close(): Promise<void>;
}

export function dataDirOf(project: string, env: Record<string, string | undefined>): string {
  return env.MIKCAR_DATA_DIR || join(project, ".mikcar");
}

/** Gives a service its variables and, if it uses the sidecar and MIKCAR_URL names none, an embedded one. */
export async function startBacking(variables: Variables, project: string, usesSidecar: boolean): Promise<Backing> {
  if (!usesSidecar) return { env: variables, close: async () => {} };
  const service = withoutSidecarSettings(variables);
  if (service.MIKCAR_URL) return { env: service, close: async () => {} };

  // Google's drivers look for this in the process's own environment.
  const { GOOGLE_APPLICATION_CREDENTIALS } = variables;
  if (GOOGLE_APPLICATION_CREDENTIALS) Object.assign(process.env, { GOOGLE_APPLICATION_CREDENTIALS });
  const env = { ...process.env, ...variables };
  const token = randomBytes(32).toString("hex");
  const migrations = join(project, "migrations");
  const sidecar = await stage("Start the sidecar", async () => {
    const { startMikcar } = await import("../../mikcar/index.ts");
    return startMikcar({
      env,
      host: "127.0.0.1",
      port: 0,
      token,
      dataDir: dataDirOf(project, env),
      migrations: isFolder(migrations) ? migrations : undefined,
      logLevel: "warn",
      writeLog: info,
    }).catch((error) => {
      throw new UserError(`The sidecar did not start: ${messageOf(error)}`, { cause: error });
    });
  });
  return { env: { ...service, ...sidecar.env }, close: () => sidecar.close() };
}
