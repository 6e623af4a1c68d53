export { type CookieHeader, type CookieOptions, deleteCookie, setCookie } from "./core/cookies.ts";
export { type Env, env } from "./core/env.ts";
export {
  badRequest,
  conflict,
  ensure,
  error,
  forbidden,
  guard,
  notFound,
  type ProblemHelper,
  unauthorized,
} from "./core/errors.ts";
export type { Form, FormValue } from "./core/form.ts";
export type { HeaderList, HeadersInput } from "./core/headers.ts";
export { type Json, json } from "./core/json.ts";
export { type Log, type LogFields, type LogLevel, log } from "./core/log.ts";
export { type FieldError, Problem, type ProblemDetails, type ProblemInit, ValidationProblem } from "./core/problem.ts";
export type { QuerySource } from "./core/query-source.ts";
export { type Random, random } from "./core/random.ts";
export type { HttpRequest, Method } from "./core/request.ts";
export type { HttpResponse } from "./core/response.ts";
export {
  accepted,
  bytes,
  created,
  html,
  noContent,
  ok,
  type ResponseOptions,
  redirect,
  text,
} from "./core/responses.ts";
export { getSignedCookie, setSignedCookie } from "./core/signed-cookies.ts";
export { status } from "./core/status.ts";
export { type Time, time } from "./core/time.ts";
export type { Secret } from "./crypto/secret.ts";
export { FetchError, type FetchErrorKind } from "./fetch/error.ts";
export { type FetchOptions, fetch, type StreamedFetchOptions } from "./fetch/fetch.ts";
export type { FetchHead, FetchResponse } from "./fetch/response.ts";
export type { StreamedFetchResponse } from "./fetch/streamed-response.ts";
export type { Infer, Schema } from "./inputs/standard-schema.ts";
export type { ApiErrors, ApiMount, ApiRoute } from "./router/api.ts";
export { type App, type Routes, routes } from "./router/routes.ts";
export type {
  Context,
  Empty,
  ErrorFormatter,
  ErrorHandler,
  Handler,
  Middleware,
  Next,
  NotFoundHandler,
  RequestContext,
  RouteSpec,
} from "./router/types.ts";
export type { WebApp } from "./router/web-handler.ts";
export { afterResponse } from "./stream/after-response.ts";
export type { StreamSource } from "./stream/producer.ts";
export { type ReceivedEvent, readEvents, readLines } from "./stream/read.ts";
export { type EventStream, type ServerEvent, type SseOptions, sse } from "./stream/sse.ts";
export { type StreamOptions, stream } from "./stream/stream.ts";
export { z } from "./zod.ts";
