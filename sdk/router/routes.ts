import type { Method } from "../core/request.ts";
import type { Infer, Schema } from "../inputs/standard-schema.ts";
import type { ApiErrors, ApiMount, ApiRoute } from "./api.ts";
import { type ErrorFormat, toErrorFormat } from "./error-format.ts";
import type { Unmatched } from "./flatten.ts";
import { parsePattern, patternKey } from "./pattern.ts";
import type {
  Context,
  Empty,
  ErrorFormatter,
  ErrorHandler,
  Handler,
  HandlerContext,
  HandlerResult,
  InlineMiddleware,
  Middleware,
  NotFoundHandler,
  PathParameters,
  RouteSpec,
} from "./types.ts";
import { fromWebApp, type WebApp } from "./web-handler.ts";

export type Declaration =
  | { kind: "route"; method: Method; path: string; spec: RouteSpec; handler: Handler }
  | { kind: "middleware"; middleware: Middleware }
  | { kind: "mount"; prefix: string; child: App };

/** Declared routes, whatever their middleware adds. A service's default export is one. */
export interface App {
  readonly "~routes": {
    declarations: Declaration[];
    onError?: ErrorHandler;
    errorFormat?: ErrorFormat;
    notFound?: NotFoundHandler;
    unmatched?: Unmatched;
  };
}

type KnownKeys<Spec> = { [Key in keyof Spec]: Key extends keyof RouteSpec ? unknown : never };

type Paths<Path extends string> = Path | readonly Path[];

export interface AddRoute<Values, Needs, Api = never, Verb extends Method = Method> {
  <const Path extends string, Result extends HandlerResult<Empty> = HandlerResult<Empty>>(
    path: Paths<Path>,
    handler: (context: Context<Path> & Values) => Result,
  ): Routes<Values, Needs, Api | ApiRoute<Verb, Path, Empty, Result>>;
  <const Path extends string, Spec extends RouteSpec, Result extends HandlerResult<Spec> = HandlerResult<Spec>>(
    path: Paths<Path>,
    spec: Spec & KnownKeys<Spec>,
    handler: (context: HandlerContext<Path, Spec, Values>) => Result,
  ): Routes<Values, Needs, Api | ApiRoute<Verb, Path, Spec, Result>>;
}

/** What a child mounted at `Prefix` can count on. */
type Supplied<Values, Prefix extends string> = Values & {
  path: string extends Prefix ? never : PathParameters<Prefix>;
};

/**
 * A set of routes. `Values` is what handlers find in their context, and `Needs` is the part of it that a parent has to
 * supply. `Api` lists the routes for `mik-sdk/client`, and has no bearing on what the set can be assigned to.
 */
export interface Routes<Values = Empty, Needs = Empty, Api = never> extends App {
  readonly "~needs"?: (values: Needs) => void;
  /** Adds a GET route, which answers HEAD too. Takes a path or a list of them, an optional spec, and the handler. */
  get: AddRoute<Values, Needs, Api, "GET">;
  /**
   * Adds a POST route.
   *
   * @example
   * ```ts
   * import { created, routes, z } from "mik-sdk";
   *
   * const User = z.object({ name: z.string() });
   *
   * export default routes().post("/users", { body: User, returns: User, status: 201 }, ({ body }) =>
   *   created("/users/7", body),
   * );
   * ```
   */
  post: AddRoute<Values, Needs, Api, "POST">;
  /** Adds a PUT route. */
  put: AddRoute<Values, Needs, Api, "PUT">;
  /** Adds a PATCH route. */
  patch: AddRoute<Values, Needs, Api, "PATCH">;
  /** Adds a DELETE route. */
  delete: AddRoute<Values, Needs, Api, "DELETE">;
  /** Adds a HEAD route, in place of the answer that the GET route would give. */
  head: AddRoute<Values, Needs, Api, "HEAD">;
  /** Adds an OPTIONS route, in place of the automatic answer. */
  options: AddRoute<Values, Needs, Api, "OPTIONS">;
  /**
   * Adds middleware for the routes and mounts declared after it.
   *
   * @example
   * ```ts
   * import { forbidden, ok, routes } from "mik-sdk";
   *
   * export default routes()
   *   .use(({ req }, next) => {
   *     const tenant = req.header("x-tenant");
   *     return tenant ? next({ tenant }) : forbidden("Name a tenant");
   *   })
   *   .get("/", ({ tenant }) => ok({ tenant }));
   * ```
   */
  use<Adds = never>(
    middleware: InlineMiddleware<Adds, Values>,
  ): Routes<[Adds] extends [never] ? Values : Values & Adds, Needs, Api>;
  /**
   * Serves `child` below `prefix`, which may have parameters. The child is other routes, or an app with a `fetch`
   * method such as a Hono app.
   *
   * @example
   * ```ts
   * import { ok, routes } from "mik-sdk";
   *
   * const members = routes<{ path: { org: string } }>().get("/{id}", ({ path }) => ok([path.org, path.id]));
   *
   * export default routes().mount("/orgs/{org}/members", members);
   * ```
   */
  mount<const Prefix extends string, Child extends App | WebApp>(
    prefix: Prefix,
    child: Child & { readonly "~needs"?: (values: NoInfer<Supplied<Values, Prefix>>) => void },
  ): Routes<Values, Needs, Api | ApiMount<Prefix, ApiOf<Child>>>;
  /**
   * Answers for what these routes and their mounts throw. Returning nothing leaves it to the parent.
   *
   * @example
   * ```ts
   * import { conflict, routes } from "mik-sdk";
   *
   * class OutOfStock extends Error {}
   *
   * export default routes().onError((error) => (error instanceof OutOfStock ? conflict("Out of stock") : undefined));
   * ```
   */
  onError(handler: ErrorHandler): Routes<Values, Needs, Api>;
  /**
   * Sends every problem of these routes and their mounts, thrown or returned, in a format of the app's own. OpenAPI
   * and the client then have `schema` as the type of errors.
   *
   * @example
   * ```ts
   * import { routes, z } from "mik-sdk";
   *
   * export default routes().errorFormat(z.object({ message: z.string() }), (problem) => ({
   *   status: problem.errors ? 422 : problem.status,
   *   body: { message: problem.detail ?? problem.title },
   * }));
   * ```
   */
  errorFormat<Body extends Schema>(
    schema: Body,
    format: ErrorFormatter<Infer<Body>>,
  ): Routes<Values, Needs, Api | ApiErrors<Body>>;
  /** Answers for the paths below these routes' prefix that no route has. */
  notFound(handler: NotFoundHandler): Routes<Values, Needs, Api>;
}

/** The routes that an app's type lists. */
export type ApiOf<Of> = Of extends Routes<infer _Values, infer _Needs, infer Api> ? Api : never;

export function isApp(value: unknown): value is App {
  return typeof value === "object" && value !== null && "~routes" in value;
}

function checkSpec(name: string, spec: RouteSpec, handler: unknown): void {
  if (typeof handler !== "function") throw new TypeError(`The route ${name} has no handler function`);
  if (spec.body && spec.form) throw new TypeError(`The route ${name} cannot have both body and form`);
  if (/^(?:GET|HEAD)/.test(name) && (spec.body || spec.form))
    throw new TypeError(`The route ${name} cannot have a body`);
  const parts = ["path", "query", "headers", "body", "form", "returns", "events"] as const;
  const others = Object.entries(spec.responses ?? {}).map(([status, schema]) => {
    if (!/^[2-5]\d\d$/.test(status))
      throw new TypeError(`The responses of the route ${name} have ${status}, which is no status from 200 to 599`);
    if (spec.returns && Number(status) === (spec.status ?? 200))
      throw new TypeError(`The route ${name} declares ${status} in both returns and responses`);
    return [`response ${status}`, schema] as const;
  });
  for (const [part, schema] of [...parts.map((part) => [part, spec[part]] as const), ...others]) {
    if (schema && !("~standard" in schema) && !(part === "query" && "~query" in schema)) {
      throw new TypeError(`The ${part} of the route ${name} must be a schema, such as z.object({ ... })`);
    }
  }
}

/**
 * Starts a set of routes. A child names what it needs from its parent's middleware or path, as in
 * `routes<{ user: User; path: { org: string } }>()`.
 *
 * @example
 * ```ts
 * import { ok, routes, z } from "mik-sdk";
 *
 * export default routes()
 *   .get("/", () => ok({ hello: "world" }))
 *   .get("/users/{id}", { path: z.object({ id: z.int() }) }, ({ path }) => ok({ id: path.id }));
 * ```
 */
export function routes<Needs extends object = Empty>(): Routes<Needs, Needs> {
  const state: App["~routes"] = { declarations: [] };
  const declared = new Set<string>();

  function adder<Verb extends Method>(method: Verb): AddRoute<Needs, Needs, never, Verb> {
    return ((paths: string | readonly string[], second: RouteSpec | Handler, third?: Handler) => {
      const [spec, handler] = typeof second === "function" ? [{}, second] : [second, third as Handler];
      // Spellings of one path, such as "/" and "", are no duplicates within one declaration.
      for (const [key, path] of new Map(
        [paths].flat().map((path) => [method + patternKey(parsePattern(path)), path]),
      )) {
        checkSpec(`${method} ${path}`, spec, handler);
        if (declared.has(key)) throw new TypeError(`The route ${method} ${path} is declared twice`);
        declared.add(key);
        state.declarations.push({ kind: "route", method, path, spec, handler });
      }
      return app;
    }) as AddRoute<Needs, Needs, never, Verb>;
  }

  const app: Routes<Needs, Needs> = {
    "~routes": state,
    get: adder("GET"),
    post: adder("POST"),
    put: adder("PUT"),
    patch: adder("PATCH"),
    delete: adder("DELETE"),
    head: adder("HEAD"),
    options: adder("OPTIONS"),
    use(middleware) {
      if (typeof middleware !== "function") throw new TypeError("use() takes one function; for a prefix, see mount()");
      state.declarations.push({ kind: "middleware", middleware: middleware as unknown as Middleware });
      return app as never;
    },
    mount(prefix, child) {
      if (parsePattern(prefix).at(-1)?.kind === "remainder")
        throw new TypeError(`Nothing can be mounted below ${prefix}`);
      const mounted = isApp(child) ? child : fromWebApp(child);
      if (!mounted)
        throw new TypeError(`What is mounted at ${prefix} must be made by routes(), or have a fetch method`);
      state.declarations.push({ kind: "mount", prefix, child: mounted });
      return app;
    },
    onError(handler) {
      state.onError = handler;
      return app;
    },
    errorFormat(schema, format) {
      if (!schema?.["~standard"] || typeof format !== "function")
        throw new TypeError("errorFormat() takes a schema and a function");
      state.errorFormat = toErrorFormat(schema, format);
      return app;
    },
    notFound(handler) {
      state.notFound = handler;
      return app;
    },
  };
  return app;
}
