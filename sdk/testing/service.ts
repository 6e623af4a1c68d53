import { testSidecar } from "./sidecar.ts";

/** The options of `testService`. */
export interface TestServiceOptions {
  /** All that the service's `env` sees. Neither `process.env` nor `.env` is read. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Defaults to the project's setting. */
  engine?: "starlingmonkey" | "quickjs" | undefined;
  /** Defaults to the project's setting. */
  fuse?: boolean | undefined;
  /** How many requests one instance answers. Default 1. */
  reuse?: number | undefined;
}

/** A built component that is being served. */
export interface TestService {
  /** Where it listens, such as `http://127.0.0.1:49152`. */
  url: string;
  /** Takes and returns what the web's `fetch` does, but follows no redirect unless `init` says so. */
  request(path: string, init?: RequestInit): Promise<Response>;
  /** Stops the service, and the sidecar if `testService` started one. */
  close(): Promise<void>;
}

/**
 * Builds an entry file as `mik build` does, and serves the component on a free port as `mik serve` does. If the app
 * uses the sidecar and `env` has no `MIKCAR_URL`, it gets one in memory, with the project's migrations applied.
 *
 * @example
 * ```ts
 * import { testService } from "mik-sdk/testing";
 *
 * const service = await testService("src/app.ts", { env: { GREETING: "hello" } });
 * const response = await service.request("/");
 * console.log(response.status, await response.json());
 * await service.close();
 * ```
 */
export async function testService(entry: string | URL, options: TestServiceOptions = {}): Promise<TestService> {
  const { buildForTests } = await import("../../scripts/build/for-tests.ts");
  const { launch, usesSidecar, migrations } = await buildForTests(entry, options);
  const env = Object.fromEntries(
    Object.entries(options.env ?? {}).filter((variable): variable is [string, string] => variable[1] !== undefined),
  );
  const sidecar = usesSidecar && !env.MIKCAR_URL ? await testSidecar({ migrations }) : undefined;
  const running = await launch({ host: "127.0.0.1", port: 0 }, { ...env, ...sidecar?.env }).catch(async (error) => {
    await sidecar?.close();
    throw error;
  });
  const url = `http://127.0.0.1:${running.address.port}`;
  // If the runtime ends by itself, the next request says so.
  running.failed.catch(() => {});
  let closing: Promise<void> | undefined;
  return {
    url,
    request: (path, init) =>
      fetch(path.startsWith("/") ? url + path : new URL(path, url), { redirect: "manual", ...init }),
    close: () => (closing ??= running.stop(0).then(() => sidecar?.close())),
  };
}
