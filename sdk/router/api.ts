// How the type of an app lists its routes. These are aliases of plain object types, so that a project which emits
// declarations needs no import to name them.
import type { Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";

export type Endpoint<Verb extends Method, Path extends string, Spec, Result> = {
  method: Verb;
  path: Path;
  spec: Spec;
  /** What the handler passes to `ok` and its like. */
  data: DataOf<Awaited<Result>>;
};

type DataOf<Response> = Response extends HttpResponse<infer Data, unknown> ? Data : never;

export type Mounted<Prefix extends string, Api> = { prefix: Prefix; api: Api };

export type OwnErrors<Body> = { errors: Body };
