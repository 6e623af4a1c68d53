import type { MikcarOptions } from "../../mikcar/index.ts";

/** What a sidecar for tests starts with. */
export interface TestSidecarOptions {
  /** A folder of migrations to apply first. */
  migrations?: string | undefined;
  /** Defaults to all the built-in services. */
  services?: MikcarOptions["services"];
  /** The sidecar's own variables, such as `DATABASE_URL` to test on Postgres. `process.env` is never read. */
  env?: MikcarOptions["env"];
}

/** A running sidecar for tests. Close it when they end. */
export interface TestSidecar {
  /** For `testClient(app, { env })`. */
  env: Record<string, string>;
  /** Calls the sidecar directly, with its token: to seed data, or to read `/email/outbox`. */
  request(path: string, init?: RequestInit): Promise<Response>;
  close(): Promise<void>;
}

/**
 * Starts a sidecar in this process, on a free port, with every backend in memory.
 *
 * @example
 * ```ts
 * import type { App } from "mik-sdk";
 * import { testClient, testSidecar } from "mik-sdk/testing";
 *
 * declare const app: App;
 *
 * const sidecar = await testSidecar({ migrations: "migrations" });
 * const response = await testClient(app, { env: sidecar.env }).request("/users");
 * console.log(await response.json());
 * await sidecar.close();
 * ```
 */
export async function testSidecar({ migrations, services, env }: TestSidecarOptions = {}): Promise<TestSidecar> {
  const { startMikcar } = await import("../../mikcar/index.ts");
  const token = crypto.randomUUID();
  const inMemory = ["DATABASE", "KV", "STORAGE", "QUEUE", "SECRETS", "EMAIL"].map((name) => [
    `${name}_URL`,
    env?.[`${name}_URL`] || "memory://",
  ]);
  const sidecar = await startMikcar({
    port: 0,
    token,
    services,
    migrations,
    logLevel: "error",
    env: { ...env, ...Object.fromEntries(inMemory) },
  });
  return {
    env: sidecar.env,
    request(path, init) {
      const request = new Request(sidecar.url + path, init);
      request.headers.set("authorization", `Bearer ${token}`);
      return fetch(request);
    },
    close: sidecar.close,
  };
}
