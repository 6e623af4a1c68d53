import { withDeadline } from "./deadline.ts";
import type { Logger } from "./log.ts";
import type { Service } from "./service.ts";

const READY_TIMEOUT = 3000;

/** `/health` says that the process lives, `/ready` that every backend answers. */
export function healthService(services: readonly Service[], log: Logger, stopping: AbortSignal): Service {
  async function check(service: Service): Promise<[string, string]> {
    try {
      await withDeadline(Promise.resolve(service.ready?.()), READY_TIMEOUT, () => new Error("No answer in time"));
      return [service.name, "ready"];
    } catch (error) {
      log.warn("A backend is not ready", { service: service.name, error });
      return [service.name, "unavailable"];
    }
  }

  // Probes need no token, so those that overlap share one round of checks.
  let round: Promise<[string, string][]> | undefined;
  async function ready() {
    round ??= Promise.all(services.map(check)).finally(() => {
      round = undefined;
    });
    const states = await round;
    const failing = states.some(([, state]) => state !== "ready");
    const status = stopping.aborted ? "draining" : failing ? "unavailable" : "ready";
    return { status: status === "ready" ? 200 : 503, json: { status, services: Object.fromEntries(states) } };
  }

  return {
    name: "health",
    prefix: "",
    routes: [
      { method: "GET", path: "/health", handle: () => ({ json: { status: "healthy" } }) },
      { method: "GET", path: "/ready", handle: ready },
    ],
  };
}
