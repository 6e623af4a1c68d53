import { stringify } from "../core/json.ts";
import { HttpResponse } from "../core/response.ts";
import { inputReader, type SchemaOptimizer } from "../inputs/inputs.ts";
import { projector } from "../inputs/project.ts";
import { shapeOf } from "../inputs/shape-of.ts";
import { isThenable } from "./chain.ts";
import type { FlatRoute } from "./flatten.ts";
import type { Context, RequestContext } from "./types.ts";

function checkPathSchema({ method, path, segments, spec }: FlatRoute): void {
  for (const { wireName, optional } of (spec.path && shapeOf(spec.path, "input").fields) ?? []) {
    if (optional || segments.some(({ kind, text }) => kind !== "literal" && text === wireName)) continue;
    throw new TypeError(`The route ${method} ${path} has no {${wireName}}, which its path schema requires`);
  }
}

/** A route's handler between its typed inputs and its `returns`. */
export function endpoint(route: FlatRoute, optimize?: SchemaOptimizer): (context: RequestContext) => unknown {
  checkPathSchema(route);
  const { spec } = route;
  const handler = route.handler as (context: RequestContext | Context) => unknown;
  const readInputs = inputReader(spec, optimize);
  const project = spec.returns && projector(spec.returns);

  function shapeResponse(result: unknown): unknown {
    if (!(result instanceof HttpResponse)) return isThenable(result) ? result.then(shapeResponse) : result;
    const json = result["~json"];
    if (result.status >= 300) return result;
    const status = result.status === 200 ? (spec.status ?? 200) : result.status;
    if (json === undefined || !project) return result.withStatus(status);
    return new HttpResponse(status, result.headers, stringify(project(json)));
  }

  const run = project || spec.status ? (context: RequestContext) => shapeResponse(handler(context)) : handler;
  if (!readInputs) return run;
  return (shared) => {
    // Middleware keeps its own view: its `path` stays text.
    const context = route.middleware.length > 0 ? { ...shared } : shared;
    const pending = readInputs(context);
    return pending ? pending.then(() => run(context)) : run(context);
  };
}
