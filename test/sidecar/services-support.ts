import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import { tempDir, waitFor } from "../support/process.ts";
import { cuttableProxy, spawnSidecar, startSidecar } from "./support.ts";

export type Served = Awaited<ReturnType<typeof startSidecar>>;

/** One service on the backend at `url`. */
export const serve = (service, url, env = {}) => startSidecar({ services: [service], urls: { [service]: url }, env });

/** The same, until the end of the current test. */
export async function serveForTest(service, url, env = {}) {
  const sidecar = await serve(service, url, env);
  onTestFinished(sidecar.close);
  return sidecar;
}

export function scratchFolder(): string {
  const folder = tempDir();
  onTestFinished(folder.remove);
  return folder.path;
}

/** Gives the origin of an HTTP or HTTPS server, which listens until the end of the current test. */
export async function listenForTest(server, scheme = "http"): Promise<string> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

export async function proxyForTest(target: string) {
  const proxy = await cuttableProxy(target);
  onTestFinished(proxy.close);
  return proxy;
}

export async function spawnForTest(args: string[], env = {}) {
  const sidecar = await spawnSidecar(args, env);
  onTestFinished(async () => void (await sidecar.stop("SIGKILL")));
  return sidecar;
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);

export const SHORT_TIMEOUT = { MIKCAR_BACKEND_TIMEOUT: "700ms" };

/** Cuts the network, then silences it. Each time `request` must get a 503, and work again once it is back. */
export async function expectToRideOutOutages(sidecar, proxy, request: () => Promise<{ status: number; body }>) {
  const recovered = () => waitFor("the backend to be back", async () => (await request()).status < 300, 15_000);
  await recovered();
  for (const fail of [proxy.cut, proxy.freeze]) {
    await fail();
    const [answer, ready] = await Promise.all([request(), sidecar.call("/ready")]);
    expect(answer).toMatchObject({ status: 503, body: { code: "UNAVAILABLE" } });
    expect(ready.status).toBe(503);
    expect((await sidecar.call("/health")).status).toBe(200);
    await proxy.restore();
    await recovered();
    await waitFor("the sidecar to be ready", async () => (await sidecar.call("/ready")).status === 200, 15_000);
  }
}

/** Writes from eight clients and kills the sidecar in the middle of it. Gives the numbers that were acknowledged. */
export async function killDuringWrites(sidecar, write: (index: number) => Promise<{ status: number }>) {
  const acknowledged: number[] = [];
  let next = 0;
  const writers = range(8).map(async () => {
    for (;;) {
      const index = next++;
      const answer = await write(index).catch(() => undefined);
      if (!answer) return;
      expect(answer.status).toBeLessThan(300);
      if (acknowledged.push(index) === 120) sidecar.stop("SIGKILL");
    }
  });
  await Promise.all([...writers, sidecar.exited]);
  expect(acknowledged.length).toBeGreaterThanOrEqual(120);
  return acknowledged;
}
