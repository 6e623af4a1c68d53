import { AsyncLocalStorage } from "node:async_hooks";
import type { Scope } from "./scope.ts";

const scopes = /* @__PURE__ */ new AsyncLocalStorage<Scope>();

export function withScope<Result>(scope: Scope, work: () => Result): Result {
  return scopes.run(scope, work);
}

export function currentScope(): Scope | undefined {
  return scopes.getStore();
}
