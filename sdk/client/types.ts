// From the routes that an app's type lists to the calls of its client.
import type { ProblemDetails } from "../core/problem.ts";
import type { Method } from "../core/request.ts";
import type { ApiOf } from "../router/routes.ts";
import type { Empty, OtherData, PathParameters } from "../router/types.ts";
import type { Parsed, Wire } from "./wire.ts";

type WithoutSlash<Path> = Path extends `${infer Start}/` ? Start : Path;

type ErrorsOf<Api, Inherited> = [Extract<Api, { errors: unknown }>] extends [never]
  ? Inherited
  : Wire<Extract<Api, { errors: unknown }>["errors"], "output">;

/** Each route with its whole path and the format of its errors. A path that is only known to be a string is left out. */
type Flatten<Api, Prefix extends string, Errors> = Api extends { method: infer Verb; path: infer Path extends string }
  ? string extends Path
    ? never
    : {
        method: Verb;
        path: `${Prefix}${WithoutSlash<Path>}` extends infer Whole ? (Whole extends "" ? "/" : Whole) : never;
        route: Api;
        errors: Errors;
      }
  : Api extends { prefix: infer Inner extends string; api: infer Child }
    ? string extends Inner
      ? never
      : Flatten<Child, `${Prefix}${WithoutSlash<Inner>}`, ErrorsOf<Child, Errors>>
    : never;

type RoutesOf<App> = Flatten<ApiOf<App>, "", ErrorsOf<ApiOf<App>, ProblemDetails>>;

type ByPath<Routes, Verb> = {
  [Route in Routes as Route extends { method: Verb; path: infer Path extends string } ? Path : never]: Route;
};

/** A member that may be left out if everything in it may. */
type Member<Name extends string, Value> = Empty extends Value ? { [Key in Name]?: Value } : { [Key in Name]: Value };

type PathInput<Path extends string, Spec> = Spec extends { path: infer Schema }
  ? Omit<PlainPath<Path>, keyof Wire<Schema, "input">> & Wire<Schema, "input">
  : PlainPath<Path>;

type PlainPath<Path extends string> = { [Name in keyof PathParameters<Path>]: string | number | bigint };

type QueryInput<Spec> = Spec extends { query: infer Schema }
  ? Schema extends { "~query": true }
    ? { query?: string | URLSearchParams | Record<string, unknown> }
    : Member<"query", Wire<Schema, "input">>
  : { query?: string | URLSearchParams };

type HeadersInput<Spec> = Spec extends { headers: infer Schema }
  ? Member<"headers", Wire<Schema, "input"> & Record<string, unknown>>
  : { headers?: Record<string, string | undefined> };

type BodyInput<Spec> = Spec extends { body: infer Schema }
  ? undefined extends Wire<Schema, "input">
    ? { body?: Wire<Schema, "input"> }
    : { body: Wire<Schema, "input"> }
  : Spec extends { form: infer Schema }
    ? Member<"form", Wire<Schema, "input"> | FormData>
    : Empty;

/** What every call takes beside the route's own inputs. */
export interface CallOptions {
  signal?: AbortSignal | undefined;
  /** Passed on to `fetch`. Its `body` is for a route that reads the raw request. */
  init?: RequestInit | undefined;
}

type Input<Path extends string, Spec> = Member<"path", PathInput<Path, Spec>> &
  QueryInput<Spec> &
  HeadersInput<Spec> &
  BodyInput<Spec> &
  CallOptions;

/** One server-sent event. */
export interface ClientEvent<Data = unknown> {
  /** `message` unless the event has a name. */
  event: string;
  /** The last id that the stream has named. */
  id: string | undefined;
  /** The text of the event, as `EventSource` gives it. */
  data: string;
  /** The data of an event that was sent as JSON, which any data but a string is. */
  json(): Exclude<Data, string>;
}

type EventsOf<Event> = AsyncIterable<Event extends { data?: infer Data } ? ClientEvent<Parsed<Data>> : never>;

type Inferred<Data> = Data extends { "~events": infer Event } ? EventsOf<Event> : Parsed<Data>;

type Success<Spec, Data> = Spec extends { returns: infer Schema }
  ? Wire<Schema, "output">
  : Spec extends { events: infer Schema }
    ? AsyncIterable<ClientEvent<Wire<Schema, "output">>>
    : Spec extends { responses: { 200: infer Schema } }
      ? Wire<Schema, "output">
      : [Exclude<Data, OtherData<Spec>>] extends [never]
        ? Spec extends { produces: `text/${string}` }
          ? string
          : unknown
        : Inferred<Exclude<Data, OtherData<Spec>>>;

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type ToNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;
type SuccessStatus = ToNumber<`20${Digit}`>;
/** Literal types, so that a test of `status` narrows a reply. */
type ErrorStatus = ToNumber<`30${Digit}` | `4${0 | 1 | 2 | 3 | 5 | 9}${Digit}` | `5${0 | 1 | 2}${Digit}`>;

interface Received<Status> {
  status: Status;
  headers: Headers;
  /** Its body is unread only if it is neither JSON nor text. */
  response: Response;
}

/** A reply with a status from 200 to 299. */
export interface SuccessReply<Data, Status = number> extends Received<Status> {
  ok: true;
  data: Data;
  error?: undefined;
}

/** A reply with any other status. */
export interface ErrorReply<Body, Status = number> extends Received<Status> {
  ok: false;
  data?: undefined;
  error: Body;
}

type Declared<Spec> = Spec extends { responses: infer Others } ? Others : Empty;

type DeclaredReply<Others> = {
  [Status in keyof Others]: Status extends SuccessStatus
    ? SuccessReply<Wire<Others[Status], "output">, Status>
    : ErrorReply<Wire<Others[Status], "output">, Status>;
}[keyof Others];

type Reply<Spec, Data, Errors, Verb> =
  | SuccessReply<Verb extends "HEAD" ? undefined : Success<Spec, Data>, Exclude<SuccessStatus, keyof Declared<Spec>>>
  | DeclaredReply<Declared<Spec>>
  | ErrorReply<Errors, Exclude<ErrorStatus, keyof Declared<Spec>>>;

type Arguments<Route> = Route extends { path: infer Path extends string; route: { spec: infer Spec } }
  ? Empty extends Input<Path, Spec>
    ? [input?: Input<Path, Spec>]
    : [input: Input<Path, Spec>]
  : never;

type ReplyTo<Route> = Route extends {
  method: infer Verb;
  errors: infer Errors;
  route: { spec: infer Spec; data: infer Data };
}
  ? Reply<Spec, Data, Errors, Verb>
  : never;

type Call<Table> = <Path extends keyof Table>(
  path: Path,
  ...input: Arguments<Table[Path]>
) => Promise<ReplyTo<Table[Path]>>;

/** The client of an app: a function for each method, which takes a path as the app declares it. */
export type Client<App> = { [Verb in Method as Lowercase<Verb>]: Call<ByPath<RoutesOf<App>, Verb>> };
