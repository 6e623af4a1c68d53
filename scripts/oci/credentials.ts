import { type SpawnOptions, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { isFile } from "../project/entry.ts";
import { UserError } from "../terminal.ts";
import { filesOnPath } from "../toolchain/run.ts";
import { isDockerHub } from "./reference.ts";

/** A password, or the refresh token that some registries give `docker login` in its place. */
export type Credentials = { user: string; password: string } | { identityToken: string };

interface DockerConfig {
  auths?: Record<string, { auth?: string; identitytoken?: string }>;
  credsStore?: string;
  credHelpers?: Record<string, string>;
}

function readDockerConfig(): DockerConfig {
  const file = join(process.env.DOCKER_CONFIG || join(homedir(), ".docker"), "config.json");
  if (!isFile(file)) return {};
  try {
    return JSON.parse(new TextDecoder().decode(readFileSync(file))) ?? {};
  } catch {
    // The parser's message would quote the file, passwords included.
    throw new UserError(`${file} is not valid JSON.`);
  }
}

/** How to start a credential helper. On Windows it may be a batch file, as gcloud's is, which only cmd.exe runs. */
export function helperCommand(helper: string, platform = process.platform): [string, string[], SpawnOptions] {
  const name = `docker-credential-${helper}`;
  const endings = platform === "win32" ? [".exe", ".cmd", ".bat"] : [""];
  const [program] = filesOnPath(endings.map((ending) => name + ending));
  if (!program) throw new UserError(`Docker's settings name ${name}, which is not on PATH.`);
  if (platform !== "win32" || program.endsWith(".exe")) return [program, ["get"], {}];
  // The path goes in a variable, so that cmd.exe takes no & or % in it for its own.
  const options = { env: { ...process.env, MIK_HELPER: program }, windowsVerbatimArguments: true };
  return [process.env.ComSpec || "cmd.exe", ["/d", "/s", "/c", '""%MIK_HELPER%" get"'], options];
}

function askHelper(helper: string, server: string): Credentials | undefined {
  const [command, args, options] = helperCommand(helper);
  const { status, stdout } = spawnSync(command, args, { ...options, input: server, encoding: "utf8", timeout: 60_000 });
  if (status !== 0) return undefined;
  try {
    const { Username: user, Secret: password } = JSON.parse(stdout);
    return user === "<token>" ? { identityToken: password } : { user, password };
  } catch {
    throw new UserError(`docker-credential-${helper} did not answer with JSON.`);
  }
}

function fromDockerLogin(registry: string): Credentials | undefined {
  const { auths = {}, credHelpers = {}, credsStore } = readDockerConfig();
  const server = isDockerHub(registry) ? "https://index.docker.io/v1/" : registry;
  const helper = credHelpers[server] ?? credsStore;
  const stored = helper && askHelper(helper, server);
  if (stored) return stored;
  const entry = auths[server] ?? auths[`https://${server}`] ?? auths[`http://${server}`];
  if (entry?.identitytoken) return { identityToken: entry.identitytoken };
  const [, user, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(entry?.auth ?? "", "base64").toString()) ?? [];
  return user && password ? { user, password } : undefined;
}

export function credentialsFor(registry: string): Credentials | undefined {
  const { MIK_REGISTRY_USER: user, MIK_REGISTRY_PASSWORD: password } = process.env;
  if (user && password) return { user, password };
  if (user || password) throw new UserError("Set both MIK_REGISTRY_USER and MIK_REGISTRY_PASSWORD, or neither.");
  return fromDockerLogin(registry);
}
