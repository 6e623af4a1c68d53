import type { HttpRequest } from "../core/request.ts";
import type { App } from "../router/routes.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** What belongs to the request being served. */
export interface Scope {
  request: HttpRequest;
  /** The whole service. */
  app: App;
  /** The build is warming a component up, and nothing of its mock host may be kept. */
  isWarmUp?: boolean | undefined;
  /** What is to run once the response has been sent, in order. */
  later?: (() => unknown)[] | undefined;
  /** The streamed bodies made for this request. Each is cancelled when the response has ended, sent or not. */
  streams?: { cancel(): Promise<void> }[] | undefined;
  /** Each fails one call or sleep that is under way. They are called when the client of a stream hangs up. */
  interrupts?: Set<() => void> | undefined;
  /** On Node, closes each streamed call that is still open when the request ends. A component's event loop does that. */
  openCalls?: Set<() => void> | undefined;
  /** On Node, says that the request and its later work are over. A component then has no scope at all. */
  hasEnded?: boolean | undefined;
  /** On Node, stands in for the process's environment. */
  env?: Environment | undefined;
  /** On Node, takes log lines in place of stderr. */
  onLog?: ((line: string) => void) | undefined;
}

/** Has `interrupt` called if the client hangs up. The result undoes that. */
export function onHangUp(scope: Scope | undefined, interrupt: () => void): () => void {
  if (!scope) return () => {};
  scope.interrupts ??= new Set();
  scope.interrupts.add(interrupt);
  return () => scope.interrupts?.delete(interrupt);
}
