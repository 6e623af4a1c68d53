// A component whose bundle has this file gets the bridge that streams and runs later work.
import { currentScope } from "#host";
import type { ChunkReader } from "../../protocol/stream.ts";

/**
 * Runs `work` once the client has its whole answer. It can still use `fetch`, the sidecar, `log` and `env`. Pieces of
 * work run one after another, and a failure is logged. This is best effort: use a queue for what must not be lost.
 *
 * @example
 * ```ts
 * import { accepted, afterResponse, fetch, routes } from "mik-sdk";
 *
 * export default routes().post("/orders", () => {
 *   afterResponse(() => fetch("https://hooks.example.com/orders", { json: { event: "created" } }));
 *   return accepted();
 * });
 * ```
 */
export function afterResponse(work: () => unknown): void {
  if (typeof work !== "function") {
    throw new TypeError("afterResponse takes a function: write afterResponse(() => work()), not afterResponse(work())");
  }
  const scope = currentScope();
  if (!scope || scope.hasEnded) throw new Error("afterResponse works only during a request");
  scope.later ??= [];
  scope.later.push(work);
}

/** Makes sure that a body is cancelled, even if middleware replaces its response or the request is a HEAD. */
export function cancelAfterResponse(body: Pick<ChunkReader, "cancel">): void {
  const scope = currentScope();
  if (!scope) return;
  scope.streams ??= [];
  scope.streams.push(body);
}
