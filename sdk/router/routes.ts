import type { Method } from "../core/request.ts";
import { parsePattern, patternKey } from "./pattern.ts";
import type {
  Empty,
  ErrorHandler,
  Handler,
  InlineMiddleware,
  Middleware,
  NotFoundHandler,
  RouteSpec,
} from "./types.ts";

export type Declaration =
  | { kind: "route"; method: Method; path: string; spec: RouteSpec; handler: Handler }
  | { kind: "middleware"; middleware: Middleware }
  | { kind: "mount"; prefix: string; child: App };

/** Declared routes, whatever their middleware adds. A service's default export is one. */
export interface App {
  readonly "~routes": {
    declarations: Declaration[];
    onError?: ErrorHandler;
    notFound?: NotFoundHandler;
  };
}

type KnownKeys<Spec> = { [Key in keyof Spec]: Key extends keyof RouteSpec ? unknown : never };

export interface AddRoute<Values, Needs> {
  <const Path extends string>(
    path: Path | readonly Path[],
    handler: Handler<Path, Empty, Values>,
  ): Routes<Values, Needs>;
  <const Path extends string, Spec extends RouteSpec>(
    path: Path | readonly Path[],
    spec: Spec & KnownKeys<Spec>,
    handler: Handler<Path, Spec, Values>,
  ): Routes<Values, Needs>;
}

/** `Values` is what handlers find in their context; `Needs` is the part of it that a parent has to supply. */
export interface Routes<Values = Empty, Needs = Empty> extends App {
  readonly "~needs"?: (values: Needs) => void;
  get: AddRoute<Values, Needs>;
  post: AddRoute<Values, Needs>;
  put: AddRoute<Values, Needs>;
  patch: AddRoute<Values, Needs>;
  delete: AddRoute<Values, Needs>;
  head: AddRoute<Values, Needs>;
  options: AddRoute<Values, Needs>;
  /** Adds middleware for the routes and mounts declared after it. */
  use<Adds = never>(
    middleware: InlineMiddleware<Adds, Values>,
  ): Routes<[Adds] extends [never] ? Values : Values & Adds, Needs>;
  /** Serves `child` below `prefix`, which may have parameters. */
  mount(prefix: string, child: App & { readonly "~needs"?: (values: Values) => void }): Routes<Values, Needs>;
  onError(handler: ErrorHandler): Routes<Values, Needs>;
  notFound(handler: NotFoundHandler): Routes<Values, Needs>;
}

export function isApp(value: unknown): value is App {
  return typeof value === "object" && value !== null && "~routes" in value;
}

function checkSpec(name: string, spec: RouteSpec, handler: unknown): void {
  if (typeof handler !== "function") throw new TypeError(`The route ${name} has no handler function`);
  if (spec.body && spec.form) throw new TypeError(`The route ${name} cannot have both body and form`);
  if (/^(?:GET|HEAD)/.test(name) && (spec.body || spec.form))
    throw new TypeError(`The route ${name} cannot have a body`);
  for (const part of ["path", "query", "headers", "body", "form", "returns"] as const) {
    const schema = spec[part];
    if (schema && !("~standard" in schema) && !(part === "query" && "~query" in schema)) {
      throw new TypeError(`The ${part} of the route ${name} must be a schema, such as z.object({ ... })`);
    }
  }
}

/** Starts a set of routes. A child that reads values from its parent's middleware names them: `routes<{ user: User }>()`. */
export function routes<Needs extends object = Empty>(): Routes<Needs, Needs> {
  const state: App["~routes"] = { declarations: [] };
  const declared = new Set<string>();

  function adder(method: Method): AddRoute<Needs, Needs> {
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
    }) as AddRoute<Needs, Needs>;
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
      if (!isApp(child)) throw new TypeError(`What is mounted at ${prefix} must be made by routes()`);
      state.declarations.push({ kind: "mount", prefix, child });
      return app;
    },
    onError(handler) {
      state.onError = handler;
      return app;
    },
    notFound(handler) {
      state.notFound = handler;
      return app;
    },
  };
  return app;
}
