import { ok, routes } from "mik-sdk";
import { testClient } from "mik-sdk/testing";
import { onTestFinished } from "vitest";
import { sqlRoutes } from "./sql-support.ts";
import { startSidecar } from "./support.ts";

/** Runs `work` as a handler with these variables, and gives what it returned or threw. */
export async function inHandler<T>(env: Record<string, string>, work: () => Promise<T>, headers = {}): Promise<T> {
  let outcome: Promise<T> | undefined;
  const app = routes().get("/", async () => {
    outcome = work();
    await Promise.allSettled([outcome]);
    return ok({});
  });
  await testClient(app, { env }).request("/", { headers });
  return outcome as Promise<T>;
}

/** A database that lasts as long as the running test. */
export async function freshUrl({ fresh }): Promise<string> {
  const database = await fresh();
  onTestFinished(() => database.drop());
  return database.url;
}

/** A sidecar in this process that lasts as long as the running test. `run` runs a handler against it. */
export async function sqlSidecar(DATABASE_URL: string, env = {}) {
  const sidecar = await startSidecar({ services: ["sql"], env: { DATABASE_URL, ...env } });
  onTestFinished(() => sidecar.close());
  return { ...sidecar, ...sqlRoutes(() => sidecar), run: <T>(work: () => Promise<T>) => inHandler(sidecar.env, work) };
}

/** A promise and the function that fulfils it. */
export function signal() {
  let send = () => {};
  const received = new Promise<void>((resolve) => {
    send = resolve;
  });
  return { send, received };
}
