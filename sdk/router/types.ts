import type { ProblemDetails } from "../core/problem.ts";
import type { QuerySource } from "../core/query-source.ts";
import type { HttpRequest } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import type { Infer, Schema } from "../inputs/standard-schema.ts";

export type Awaitable<Value> = Value | Promise<Value>;

/** An object type with nothing in it. */
export type Empty = Record<never, never>;

/** What a route takes and answers. Its schemas are enforced, type the handler and the client, and make the OpenAPI. */
export interface RouteSpec {
  /** The path parameters to convert or check. The others stay strings. */
  path?: Schema;
  /** The query parameters, or a `resource` that reads the whole query string. */
  query?: Schema | QuerySource<unknown>;
  /** Request headers, by name in any case. */
  headers?: Schema;
  /** A JSON body. */
  body?: Schema;
  /** A URL-encoded or multipart body. */
  form?: Schema;
  /** The JSON of a successful response. Fields that it does not declare are not sent. */
  returns?: Schema;
  /** The JSON of other statuses, such as `{ 404: Missing }`. Fields that one does not declare are not sent. */
  responses?: Readonly<Record<number, Schema>>;
  /** The `data` of each event, for a route that answers with `sse`. Fields that it does not declare are not sent. */
  events?: Schema;
  /** The media type of a successful response that is not JSON, such as `text/csv`, for OpenAPI. */
  produces?: `${string}/${string}`;
  /** The status of a successful response. It replaces the 200 of `ok`. */
  status?: number;
  summary?: string;
  description?: string;
  tags?: readonly string[];
  operationId?: string;
  deprecated?: boolean;
  /** Leaves the route out of the OpenAPI document. */
  hidden?: boolean;
  /** Copied to the OpenAPI operation. */
  [extension: `x-${string}`]: unknown;
}

type ParameterNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? (Name extends `*${infer Remainder}` ? Remainder : Name) | ParameterNames<Rest>
  : never;

export type PathParameters<Path extends string> = string extends Path
  ? Record<string, string>
  : Path extends unknown
    ? { [Name in ParameterNames<Path>]: string }
    : never;

type Parsed<Spec, Part extends keyof RouteSpec> = Spec extends { [Key in Part]: infer Parser }
  ? Parser extends QuerySource<infer Query>
    ? Query
    : Parser extends Schema
      ? Infer<Parser>
      : undefined
  : undefined;

/** What a handler gets. */
export interface Context<Path extends string = string, Spec extends RouteSpec = Empty> {
  path: Spec extends { path: infer Parser extends Schema }
    ? Omit<PathParameters<Path>, keyof Infer<Parser>> & Infer<Parser>
    : PathParameters<Path>;
  query: Parsed<Spec, "query">;
  headers: Parsed<Spec, "headers">;
  body: Parsed<Spec, "body">;
  form: Parsed<Spec, "form">;
  req: HttpRequest;
}

/** A route's own `path` schema may convert a parameter that it has from its parent. */
type Unconverted<Spec, Values> = Spec extends { path: infer Parser extends Schema }
  ? Values extends { path: infer Inherited }
    ? Omit<Values, "path"> & { path: Omit<Inherited, keyof Infer<Parser>> }
    : Values
  : Values;

/** In generic code `Kept` cannot be inferred yet, and the compiler goes by `Values`. */
export type HandlerContext<Path extends string, Spec extends RouteSpec, Values> = Context<Path, Spec> &
  (Unconverted<Spec, Values> extends infer Kept ? (unknown extends Kept ? Values : Kept) : never);

type SuccessData<Spec> = Spec extends { returns: infer Returns extends Schema }
  ? Infer<Returns>
  : Spec extends { events: infer Data extends Schema }
    ? { readonly "~events": { readonly data?: Infer<Data> } }
    : unknown;

export type OtherData<Spec> = Spec extends { responses: infer Others }
  ? { [Status in keyof Others]: Others[Status] extends Schema ? Infer<Others[Status]> : never }[keyof Others]
  : never;

/** The web's `Response`, in a project whose types have one. */
type WebResponse = typeof globalThis extends { Response: { prototype: infer Instance } } ? Instance : never;

/** What a handler with this spec may return. A web `Response` is sent as it is, so it cannot stand for `returns`. */
export type HandlerResult<Spec> = Awaitable<
  HttpResponse<SuccessData<Spec> | OtherData<Spec>> | (Spec extends { returns: Schema } ? never : WebResponse)
>;

/** A handler that is written apart from its route. `Values` is what it needs from middleware. */
export type Handler<Path extends string = string, Spec extends RouteSpec = Empty, Values = Empty> = (
  // The two are the same unless the route converts a parent's parameter. Generic code can make only the second.
  context: HandlerContext<Path, Spec, Values> | (Context<Path, Spec> & Values),
) => Awaitable<HttpResponse<SuccessData<Spec> | OtherData<Spec>>>;

/** What middleware, `onError` and `notFound` get. Inputs are validated after all middleware, so it has none. */
export interface RequestContext {
  req: HttpRequest;
  /** Decoded path parameters. */
  path: Record<string, string>;
  /** The path of the matched route as declared, such as `/users/{id}`. */
  route: string | undefined;
}

/** Runs the rest of the chain, whose handlers find `values` in their context. Errors come back as responses. */
export type Next = <Adds extends object = never>(values?: Adds) => Promise<HttpResponse<never, Adds>>;

/** Middleware as `use` takes it: what it adds is inferred from its call of `next`. */
export type InlineMiddleware<Adds, Needs> = (
  context: RequestContext & Needs,
  next: Next,
) => Awaitable<HttpResponse<unknown, Adds>>;

/** Middleware that must pass `Adds` to `next`, and can count on `Needs` from the middleware before it. */
export interface Middleware<Adds = never, Needs = Empty> {
  (
    context: RequestContext & Needs,
    next: (...values: [Adds] extends [never] ? [] : [values: Adds]) => Promise<HttpResponse<never, Adds>>,
  ): Awaitable<HttpResponse<unknown, Adds>>;
  /**
   * Marks authentication: an OpenAPI security scheme and its name, and whether a request may come without it.
   * An automatic CORS preflight skips it.
   */
  security?: { name: string; scheme: Readonly<Record<string, unknown>>; optional?: boolean };
  /** Marks middleware that answers CORS preflights, so that it runs for them even after authentication. */
  preflight?: boolean;
}

/** Answers for something thrown, or returns nothing to leave it to the enclosing routes. */
export type ErrorHandler = (error: unknown, context: RequestContext) => Awaitable<HttpResponse | undefined>;

/** Gives the body that an app sends in place of a problem, and another status if it wants one. */
export type ErrorFormatter<Body> = (
  problem: ProblemDetails,
  context: RequestContext,
) => { status?: number; body: Body };

/** Answers a request for a path that no route has. */
export type NotFoundHandler = (context: RequestContext) => Awaitable<HttpResponse>;
