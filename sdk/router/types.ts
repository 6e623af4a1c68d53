import type { QuerySource } from "../core/query-source.ts";
import type { HttpRequest } from "../core/request.ts";
import type { HttpResponse } from "../core/response.ts";
import type { Infer, Schema } from "../inputs/standard-schema.ts";

export type Awaitable<Value> = Value | Promise<Value>;

/** An object type with nothing in it. */
export type Empty = Record<never, never>;

export interface RouteSpec {
  path?: Schema;
  query?: Schema | QuerySource<unknown>;
  headers?: Schema;
  /** A JSON body. */
  body?: Schema;
  /** A URL-encoded or multipart body. */
  form?: Schema;
  /** The JSON of a successful response. Fields that it does not declare are not sent. */
  returns?: Schema;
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

export type Handler<Path extends string = string, Spec extends RouteSpec = Empty, Values = Empty> = (
  context: Context<Path, Spec> & Values,
) => Awaitable<HttpResponse<Spec extends { returns: infer Returns extends Schema } ? Infer<Returns> : unknown>>;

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
  /** Marks authentication: an OpenAPI security scheme and its name. An automatic CORS preflight skips it. */
  security?: { name: string; scheme: Readonly<Record<string, unknown>> };
  /** Marks middleware that answers CORS preflights, so that it runs for them even after authentication. */
  preflight?: boolean;
}

/** Answers for something thrown, or returns nothing to leave it to the enclosing routes. */
export type ErrorHandler = (error: unknown, context: RequestContext) => Awaitable<HttpResponse | undefined>;

export type NotFoundHandler = (context: RequestContext) => Awaitable<HttpResponse>;
