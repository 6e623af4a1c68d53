import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { type MikcarOptions, startMikcar } from "mik-sdk/mikcar";
import { root, start, tempDir, waitFor } from "../support/process.ts";

export const TOKEN = "test-token-3f9a1c";
export const MIKCAR = join(root, "lib/mikcar/cli.js");

export interface CallInit extends Omit<RequestInit, "headers"> {
  json?: unknown;
  headers?: Record<string, string>;
}

function client(url: string) {
  const request = (path: string, { json, headers, ...init }: CallInit = {}) =>
    fetch(url + path, {
      ...(json !== undefined && { method: "POST", body: JSON.stringify(json) }),
      ...init,
      headers: {
        authorization: `Bearer ${TOKEN}`,
        ...(json !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
    });
  return {
    url,
    /** What a handler needs to reach this sidecar. */
    env: { MIKCAR_URL: url, SIDECAR_TOKEN: TOKEN },
    /** `fetch` with the token. `json` makes it a POST of that value. */
    request,
    /** The same, with the body read and, when it is JSON, parsed. */
    async call(path: string, init?: CallInit) {
      const response = await request(path, init);
      const text = await response.text();
      const isJson = text !== "" && response.headers.get("content-type") === "application/json";
      return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : text };
    },
  };
}

export type SidecarClient = ReturnType<typeof client>;

/** A sidecar in this process, with a scratch data directory and none of this process's environment. */
export async function startSidecar(options: MikcarOptions) {
  const scratch = tempDir();
  const lines: string[] = [];
  const defaults = { port: 0, token: TOKEN, env: {}, dataDir: scratch.path, writeLog: (l: string) => lines.push(l) };
  const sidecar = await startMikcar({ ...defaults, ...options }).catch((error) => {
    scratch.remove();
    throw error;
  });
  return {
    ...client(sidecar.url),
    output: () => lines.join("\n"),
    close: () => sidecar.close().finally(scratch.remove),
  };
}

export type StartedSidecar = Awaited<ReturnType<typeof startSidecar>>;

/** The variables of the machine that must not steer a sidecar under test. */
export const cleanEnv = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(DATABASE|KV|STORAGE|QUEUE|SECRETS|EMAIL)_URL$|^(MIKCAR|OTLP)_|^(PORT|RUST_LOG)$/.test(name))
    .map((name) => [name, undefined]),
);

/** The real command on a free port. Pass `--data-dir` or URLs, and end it with `stop()` or `stop("SIGKILL")`. */
export async function spawnSidecar(args: string[], env: Record<string, string | undefined> = {}, cwd?: string) {
  const running = start(process.execPath, [MIKCAR, "--port", "0", ...args], {
    cwd,
    env: { ...cleanEnv, SIDECAR_TOKEN: TOKEN, ...env },
  });
  let exited = false;
  running.exited.then(() => {
    exited = true;
  });
  const listening = () => /"message":"Listening","url":"([^"]+)"/.exec(running.output())?.[1];
  await waitFor("mikcar to listen", () => exited || listening());
  const url = listening();
  if (!url) throw new Error(`mikcar exited:\n${running.output()}`);
  return { ...running, ...client(url) };
}

/** A TCP proxy in front of the server that `target` names. `url` is `target` with the proxy's address. */
export async function cuttableProxy(target: string, defaultPort?: number) {
  const address = new URL(target);
  const upstream = { host: address.hostname, port: Number(address.port || defaultPort) };
  const sockets = new Set<Socket>();
  let frozen = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ ...upstream, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from.on("data", (chunk) => frozen || to.write(chunk));
      from.on("error", () => to.destroy());
      from.on("close", () => {
        sockets.delete(from);
        to.end();
      });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as { port: number };
  address.host = `127.0.0.1:${port}`;

  const cut = async () => {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  };
  return {
    url: address.href,
    port,
    /** Drops every connection and refuses new ones. */
    cut,
    /** Keeps connections open and swallows what they carry, as a dead network does. */
    freeze() {
      frozen = true;
    },
    async restore() {
      await cut();
      frozen = false;
      await once(server.listen(port, "127.0.0.1"), "listening");
    },
    close: cut,
  };
}
