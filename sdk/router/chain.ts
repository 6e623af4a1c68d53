import { error as problemResponse } from "../core/errors.ts";
import { ownJson, stringify } from "../core/json.ts";
import { describeError, log } from "../core/log.ts";
import { Problem } from "../core/problem.ts";
import { HttpResponse, isResponse } from "../core/response.ts";
import type { ErrorFormat } from "./error-format.ts";
import type { Chain } from "./flatten.ts";
import type { Awaitable, ErrorHandler, RequestContext } from "./types.ts";
import { fromWebResponse } from "./web-handler.ts";

export type Step = (context: RequestContext) => Awaitable<HttpResponse>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function written(response: HttpResponse): HttpResponse {
  const json = response["~json"];
  if (json === undefined) return response;
  return new HttpResponse(response.status, response.headers, ownJson(json) ?? stringify(json));
}

/** Checks what user code returned, and writes its JSON while a failure can still be answered for. */
export function toResponse(value: unknown, source: string): HttpResponse {
  if (isResponse(value)) return written(value);
  const got = value === undefined ? "nothing" : "something other than a response";
  throw new TypeError(`${source} returned ${got}. Return ok(...), text(...) or another response`);
}

export function logFailure(error: unknown, { req, route }: RequestContext): void {
  const { message, ...details } = describeError(error);
  const summary = typeof message === "string" ? message : "Something other than an Error was thrown";
  const thrown = typeof message === "string" ? undefined : message;
  log.error(summary, { route: route && `${req.method} ${route}`, path: req.path, ...details, thrown });
}

/** The answer to something thrown: from the first `onError` that has one, else the problem itself or a bare 500. */
function recover(error: unknown, context: RequestContext, handlers: readonly ErrorHandler[]): Awaitable<HttpResponse> {
  // A thrown response, such as `forbidden()`, is an answer and no failure.
  if (isResponse(error)) return guarded(() => error, "The handler", handlers)(context);
  const [handler, ...outer] = handlers;
  if (handler) {
    return (async () => {
      try {
        const answer = await handler(error, context);
        if (answer === undefined) return recover(error, context, outer);
        const response = toResponse((await fromWebResponse(answer)) ?? answer, "onError");
        if (response.status >= 500) logFailure(error, context);
        return response;
      } catch (second) {
        if (second !== error && !(error instanceof Problem)) logFailure(error, context);
        return recover(second, context, outer);
      }
    })();
  }
  if (!(error instanceof Problem) || error.status >= 500) logFailure(error, context);
  try {
    return problemResponse(error instanceof Problem ? error : { status: 500 });
  } catch (unwritable) {
    return recover(unwritable, context, []);
  }
}

/** An error whose message is for the log alone gets to check the answer that `onError` made of it. */
function answerFor(
  error: unknown,
  context: RequestContext,
  handlers: readonly ErrorHandler[],
): Awaitable<HttpResponse> {
  const answer = (): Awaitable<HttpResponse> => recover(error, context, handlers);
  const guarding = error as { "~screen"?(make: typeof answer): Awaitable<HttpResponse> } | null | undefined;
  return handlers.length > 0 && guarding?.["~screen"] ? guarding["~screen"](answer) : answer();
}

/** Makes a step that always gives a response, and gives it without a promise where `step` does. */
function guarded(step: (context: RequestContext) => unknown, source: string, handlers: readonly ErrorHandler[]): Step {
  // Apart, so that a step that answers at once pays for no closure.
  const later = (result: PromiseLike<unknown>, context: RequestContext): Promise<HttpResponse> =>
    Promise.resolve(result)
      .then((value) => (isResponse(value) ? written(value) : (fromWebResponse(value) ?? toResponse(value, source))))
      .catch((error) => answerFor(error, context, handlers));
  return (context) => {
    try {
      const result = step(context);
      if (result instanceof HttpResponse) return written(result as HttpResponse);
      const pending = isThenable(result) ? result : fromWebResponse(result);
      return pending ? later(pending, context) : toResponse(result, source);
    } catch (error) {
      return answerFor(error, context, handlers);
    }
  };
}

/** Puts a step's problems in the app's own format, before the middleware around it sees them. */
function formatted(step: Step, format: ErrorFormat): Step {
  function apply(response: HttpResponse, context: RequestContext): HttpResponse {
    // With no error handlers and a formatter that answers at once, so does this step.
    if (response.status >= 400)
      return guarded(() => format.apply(response, context), "errorFormat", [])(context) as HttpResponse;
    const delivery = response["~delivery"];
    const select = delivery?.select;
    if (!select) return response;
    // A `Range` is refused only as the response is sent.
    const selectFormatted: typeof select = (whole, request) => {
      const part = select(whole, request);
      return part.status < 400 ? part : apply(part, context);
    };
    return new HttpResponse(response.status, response.headers, response.body, undefined, {
      ...delivery,
      select: selectFormatted,
    });
  }
  return (context) => {
    const result = step(context);
    return isResponse(result) ? apply(result, context) : result.then((response) => apply(response, context));
  };
}

/** Wraps `last` in the chain's middleware and error handlers. */
export function compose(chain: Chain, last: (context: RequestContext) => unknown): Step {
  const { middleware, errorHandlers, errorFormat } = chain;
  const toStep = (step: (context: RequestContext) => unknown, source: string): Step =>
    errorFormat ? formatted(guarded(step, source, errorHandlers), errorFormat) : guarded(step, source, errorHandlers);
  return middleware.reduceRight<Step>(
    (inner, current) =>
      toStep((context) => {
        let wasCalled = false;
        const next = (values?: object): Promise<HttpResponse> => {
          if (wasCalled) throw new Error("A middleware called next() twice");
          wasCalled = true;
          return Promise.resolve(inner(values ? { ...context, ...values } : context));
        };
        return current(context, next as () => Promise<HttpResponse<never>>);
      }, "A middleware"),
    toStep(last, "The handler"),
  );
}
