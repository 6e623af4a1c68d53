import type { Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import type { ErrorFormat } from "./error-format.ts";
import { joinPaths, parsePattern, type Segment } from "./pattern.ts";
import type { App } from "./routes.ts";
import type {
  Awaitable,
  ErrorHandler,
  Handler,
  Middleware,
  NotFoundHandler,
  RequestContext,
  RouteSpec,
} from "./types.ts";

/** What surrounds a handler. */
export interface Chain {
  /** Outermost first. */
  middleware: readonly Middleware[];
  /** Innermost first. */
  errorHandlers: readonly ErrorHandler[];
  errorFormat?: ErrorFormat | undefined;
}

/** Makes the function that may answer a request which no route takes, before it gets a 404 or a 405. */
export type Unmatched = (
  group: Group,
  routes: readonly FlatRoute[],
) => (context: RequestContext, pieces: readonly string[]) => Awaitable<HttpResponse> | undefined;

export interface FlatRoute extends Chain {
  method: Method;
  /** With every mount's prefix. */
  path: string;
  segments: Segment[];
  spec: RouteSpec;
  handler: Handler;
  /** The routes object that declared it. */
  group: Group;
}

/** A routes object at its prefix. Its middleware is what stands before any route, and runs for 404 and 405 too. */
export interface Group extends Chain {
  segments: Segment[];
  notFound: NotFoundHandler | undefined;
  unmatched?: Unmatched | undefined;
}

/** Every route and group with its full path, in the order declared. */
export function flatten(root: App): { routes: FlatRoute[]; groups: Group[] } {
  const routes: FlatRoute[] = [];
  const groups: Group[] = [];

  function visit(app: App, prefix: string, parent: Chain & Pick<Group, "notFound">, ancestors: readonly App[]): void {
    if (ancestors.includes(app)) throw new TypeError(`The routes at ${prefix} are mounted inside themselves`);
    const {
      declarations,
      onError,
      unmatched,
      notFound = parent.notFound,
      errorFormat = parent.errorFormat,
    } = app["~routes"];
    const errorHandlers = onError ? [onError, ...parent.errorHandlers] : parent.errorHandlers;
    const inherited = { errorHandlers, errorFormat, notFound };
    let { middleware } = parent;
    let isLeading = true;
    const group: Group = { segments: parsePattern(prefix), middleware, ...inherited, unmatched };
    groups.push(group);
    for (const declaration of declarations) {
      if (declaration.kind === "middleware") {
        middleware = [...middleware, declaration.middleware];
        if (isLeading) group.middleware = middleware;
        continue;
      }
      isLeading = false;
      if (declaration.kind === "mount") {
        visit(declaration.child, joinPaths(prefix, declaration.prefix), { middleware, ...inherited }, [
          ...ancestors,
          app,
        ]);
      } else {
        const { method, spec, handler } = declaration;
        const path = joinPaths(prefix, declaration.path);
        routes.push({
          method,
          path,
          segments: parsePattern(path),
          spec,
          handler,
          middleware,
          errorHandlers,
          errorFormat,
          group,
        });
      }
    }
  }

  visit(root, "/", { middleware: [], errorHandlers: [], notFound: undefined }, []);
  return { routes, groups };
}
