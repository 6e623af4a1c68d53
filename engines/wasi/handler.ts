import type { Handle } from "../../bridge/incoming.ts";
import type { Answer } from "../../protocol/records.ts";
import { WARM_UP_MARK } from "../../protocol/warm-up.ts";
import { error } from "../../sdk/core/errors.ts";
import type { HttpRequest } from "../../sdk/core/request.ts";
import { HttpResponse } from "../../sdk/core/response.ts";
import type { Scope } from "../../sdk/host/scope.ts";
import type { SchemaOptimizer } from "../../sdk/inputs/inputs.ts";
import { logFailure } from "../../sdk/router/chain.ts";
import { toAnswer, toRequest } from "../../sdk/router/records.ts";
import { createRouter, type Router } from "../../sdk/router/router.ts";
import type { App } from "../../sdk/router/routes.ts";
import type { Awaitable } from "../../sdk/router/types.ts";
import { dropPendingWork } from "./loop.ts";
import { setScope } from "./system.ts";

/** What each engine does in its own way. */
export interface Engine {
  /** Runs the event loop until `pending` settles, or nothing is left that could settle it, then calls `finish`. */
  settle<Value, Result>(pending: Promise<Value>, finish: (value: Value | undefined) => Result): Awaitable<Result>;
  /** Wraps the whole of a request. */
  guard?(handle: Handle): Handle;
  /** Deals with what a handler left behind: promise callbacks, rejections or the engine's own calls. */
  drain(): void;
  /** Set where the app streams or works after a response. If it answers, it ends the request itself, later. */
  holdRequest?(response: HttpResponse): Answer | undefined;
}

/** Drops whatever the request has left behind, so that none of it reaches the next one. */
export function endRequest(engine: Engine): void {
  engine.drain();
  dropPendingWork();
  setScope(undefined);
}

function fail(cause: unknown, req: HttpRequest): HttpResponse {
  logFailure(cause, { req, path: {}, route: undefined });
  return error({ status: 500 });
}

/** `warmUpRouter` answers the build's own requests, so that the app never does. */
function serve(
  engine: Engine,
  answer: (scope: Scope) => Awaitable<HttpResponse>,
  app: App,
  warmUpRouter?: Router,
): Handle {
  function finish(response: HttpResponse): Answer {
    const held = engine.holdRequest?.(response);
    if (held) return held;
    const data = toAnswer(response);
    endRequest(engine);
    return data;
  }

  const finishLater = (result: Promise<HttpResponse>, request: HttpRequest): Awaitable<Answer> =>
    engine.settle(result, (response) =>
      finish(response ?? fail(new Error("The handler's promise never settled, and nothing is pending"), request)),
    );

  const handle: Handle = (data) => {
    const isWarmUp = warmUpRouter && data.path[0] === WARM_UP_MARK;
    if (isWarmUp) data.path = data.path.slice(1);
    const request = toRequest(data);
    const scope = isWarmUp ? { request, app, isWarmUp: true } : { request, app };
    setScope(scope);
    const result = isWarmUp ? warmUpRouter(request) : answer(scope);
    return result instanceof HttpResponse ? finish(result) : finishLater(result, request);
  };
  return engine.guard?.(handle) ?? handle;
}

/** The `handle` of `mik:core/handler`. The route table is built now, and so is part of the snapshot. */
export function createHandle(engine: Engine, app: App, warmUpRouter?: Router, optimize?: SchemaOptimizer): Handle {
  const router = createRouter(app, optimize);
  return serve(engine, (scope) => router(scope.request), app, warmUpRouter);
}

/** For a module that reads settings, time or random values as it loads: each instance loads it on its first request. */
export function createDeferredHandle(
  engine: Engine,
  load: () => Promise<{ default: App }>,
  warmUpRouter?: Router,
): Handle {
  let loading: Promise<[App, Router]> | undefined;
  async function answer(scope: Scope): Promise<HttpResponse> {
    try {
      loading ??= load().then(({ default: app }) => [app, createRouter(app)]);
      const [app, router] = await loading;
      scope.app = app;
      return await router(scope.request);
    } catch (cause) {
      return fail(cause, scope.request);
    }
  }
  return serve(engine, answer, { "~routes": { declarations: [] } }, warmUpRouter);
}
