import { type DeclaredPage, ownJson, stringify } from "../core/json.ts";
import type { QuerySource } from "../core/query-source.ts";
import { HttpResponse } from "../core/response.ts";
import { inputReader, type SchemaOptimizer } from "../inputs/inputs.ts";
import { pageRowKeys, projector } from "../inputs/project.ts";
import { shapeOf } from "../inputs/shape-of.ts";
import { isThenable } from "./chain.ts";
import { type FlatRoute, flatten } from "./flatten.ts";
import { rawParameters } from "./pattern.ts";
import type { App } from "./routes.ts";
import { splitPath } from "./tree.ts";
import type { Context, RequestContext, RouteSpec } from "./types.ts";

/** The build defines this for an app whose routes have no schemas, so that the code for them drops out. */
declare const MIK_WITHOUT_SCHEMAS: true | undefined;

function checkPathSchema({ method, path, segments, spec }: FlatRoute): void {
  for (const { wireName, optional } of (spec.path && shapeOf(spec.path, "input").fields) ?? []) {
    if (optional || segments.some(({ names }) => names.includes(wireName))) continue;
    throw new TypeError(`The route ${method} ${path} has no {${wireName}}, which its path schema requires`);
  }
}

/** Where a route lists a resource, tells that the order in which the route writes a row's fields. */
function declaredPage({ query, returns }: RouteSpec, project: DeclaredPage["project"]): DeclaredPage | undefined {
  const expectRows = (query as Partial<QuerySource<unknown>> | undefined)?.["~expectRows"];
  const rowKeys = expectRows && returns && pageRowKeys(returns);
  if (!rowKeys) return undefined;
  expectRows(rowKeys);
  return { project, rowKeys };
}

/** Wraps a handler so that its responses get the spec's status, and only the fields that the spec declares. */
function withDeclaredResponses(
  spec: RouteSpec,
  handler: (context: RequestContext) => unknown,
): (context: RequestContext) => unknown {
  const projectSuccess = spec.returns && projector(spec.returns);
  const page = projectSuccess && declaredPage(spec, projectSuccess);
  const projectEvent = spec.events && projector(spec.events);
  const others = new Map(
    Object.entries(spec.responses ?? {}).map(([code, schema]) => [Number(code), projector(schema)]),
  );

  function shapeResponse(result: unknown): unknown {
    if (!(result instanceof HttpResponse)) return isThenable(result) ? result.then(shapeResponse) : result;
    const json = result["~json"];
    const status = result.status === 200 ? (spec.status ?? 200) : result.status;
    const project = (spec.responses && others.get(status)) ?? (result.status < 300 ? projectSuccess : undefined);
    if (json !== undefined && project) {
      const text = project === page?.project ? ownJson(json, page) : undefined;
      return new HttpResponse(status, result.headers, text ?? stringify(project(json)));
    }
    return (projectEvent ? result["~mapEventData"](projectEvent) : result).withStatus(status);
  }

  function shapeThrown(thrown: unknown): never {
    throw thrown instanceof HttpResponse ? shapeResponse(thrown) : thrown;
  }

  return (context) => {
    let result: unknown;
    try {
      result = handler(context);
    } catch (thrown) {
      shapeThrown(thrown);
    }
    return isThenable(result) ? result.then(shapeResponse, shapeThrown) : shapeResponse(result);
  };
}

function withSchemas(route: FlatRoute, optimize?: SchemaOptimizer): (context: RequestContext) => unknown {
  checkPathSchema(route);
  const { spec } = route;
  const handler = route.handler as (context: RequestContext | Context) => unknown;
  const readInputs = inputReader(spec, (req) => rawParameters(route.segments, splitPath(req.path)), optimize);
  const declaresResponses = spec.returns || spec.responses || spec.events || spec.status;
  const run = declaresResponses ? withDeclaredResponses(spec, handler) : handler;
  if (!readInputs) return run;
  return (shared) => {
    // Middleware keeps its own view: its `path` stays text.
    const context = route.middleware.length > 0 ? { ...shared } : shared;
    const pending = readInputs(context);
    return pending ? pending.then(() => run(context)) : run(context);
  };
}

/** Whether an app has anything for the code that `MIK_WITHOUT_SCHEMAS` leaves out. */
export function usesSchemas(app: App): boolean {
  const { routes, groups } = flatten(app);
  const parts = ["path", "query", "headers", "body", "form", "returns", "responses", "events", "status"] as const;
  return groups.some(({ errorFormat }) => errorFormat) || routes.some(({ spec }) => parts.some((part) => spec[part]));
}

/** A route's handler between its typed inputs and its declared responses. */
export function endpoint(route: FlatRoute, optimize?: SchemaOptimizer): (context: RequestContext) => unknown {
  return typeof MIK_WITHOUT_SCHEMAS === "undefined" ? withSchemas(route, optimize) : (route.handler as () => unknown);
}
