// How the type of an app lists its routes. They are public so that a project which emits declarations can name them.
import type { Method } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";

/** A route in the type of an app. It exists only as a type. */
export type ApiRoute<Verb extends Method, Path extends string, Spec, Result> = {
  method: Verb;
  path: Path;
  spec: Spec;
  /** What the handler passes to `ok` and its like. */
  data: DataOf<Awaited<Result>>;
};

type DataOf<Response> = Response extends HttpResponse<infer Data, unknown> ? Data : unknown;

/** Mounted routes in the type of an app. */
export type ApiMount<Prefix extends string, Api> = { prefix: Prefix; api: Api };

/** The schema of `errorFormat` in the type of an app. */
export type ApiErrors<Body> = { errors: Body };
