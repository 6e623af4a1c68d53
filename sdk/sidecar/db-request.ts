import { readEnvironment } from "#host";
import { type PageRequest, parseBesidePage } from "../../protocol/page-rows.ts";
import { findHeader } from "../core/headers.ts";
import { stringify } from "../core/json.ts";
import type { Dialect } from "../sql/statement.ts";
import type { WireStatement } from "./db-values.ts";
import { DEFAULT_TIMEOUT, endpointAt, endpointOf, jsonRequestTo } from "./endpoint.ts";
import { isSidecarError, SidecarError } from "./error.ts";
import { errorFrom, readJson, type SidecarResponse, sendOnce, transportError } from "./transport.ts";

export type SqlBody =
  WireStatement | { statements: WireStatement[]; side_effects?: boolean; page?: PageRequest | undefined };

export type SqlRoute = "query" | "execute" | "batch";

export interface Answered<Answer> {
  answer: Answer;
  dialect: Dialect;
}

export interface SqlRequest {
  route: SqlRoute;
  /** Written when the call is made, so that later changes to a value do not reach the database. */
  json: string;
  /** The body for a database that turned out to be of another dialect. */
  jsonFor?(dialect: Dialect): string;
}

/** Sends a request: on its own for `db`, and inside the transaction for a `tx`. */
export type Post = <Answer>(request: SqlRequest) => Promise<Answered<Answer>>;

/** In an answer that leaves something with one replica: where that replica is, if it has been told. */
export interface FromReplica {
  replica_url?: string | undefined;
}

const DIALECTS: readonly Dialect[] = ["postgres", "sqlite", "mysql"];
/** Above about this many bytes, a wrong guess costs less than three copies. */
const SMALL_BODY = 8192;
/** Enough for a load balancer to come upon the right one of a few replicas. */
const REPLICA_TRIES = 32;

/** What the last answer said, for as long as this instance lives. */
let learned: { url: string; dialect: Dialect } | undefined;

const dialectNamed = (name: unknown): Dialect | undefined =>
  DIALECTS.includes(name as Dialect) ? (name as Dialect) : undefined;

function weigh(body: SqlBody): number {
  if ("statements" in body) return body.statements.reduce((sum, statement) => sum + weigh(statement), 0);
  const weighValue = (value: unknown) =>
    typeof value === "string"
      ? value.length
      : typeof value === "object" && value
        ? 256 + ((value as []).length ?? 0) * 8
        : 8;
  return body.params.reduce((sum: number, value) => sum + weighValue(value), body.sql.length);
}

/** The body in each of `dialects` that can express it. */
function spell(build: (dialect: Dialect) => SqlBody, dialects: readonly Dialect[]): Partial<Record<Dialect, SqlBody>> {
  const bodies: Partial<Record<Dialect, SqlBody>> = {};
  for (const dialect of dialects) {
    try {
      const body = build(dialect);
      bodies[dialect] = body;
      if (dialects.length > 1 && weigh(body) > SMALL_BODY) break;
    } catch {
      // If the database is of this dialect, the sidecar says so, and building it again throws to the caller.
    }
  }
  return bodies;
}

/** Where the outcome of a call goes. */
export interface Receiver<Answer> {
  resolve(answered: Answered<Answer>): void;
  reject(error: unknown): void;
}

/** One request to the SQL service, with JSON text. `baseUrl` is that of the one replica that can answer. */
export function sendJson<Answer>(path: string, json: string, receiver: Receiver<Answer>, baseUrl?: string): void {
  const { resolve, reject } = receiver;
  try {
    const endpoint = endpointOf("sql");
    const receive = (response: SidecarResponse): void => {
      try {
        if (!response.ok) throw errorFrom(response);
        const dialect = dialectNamed(findHeader(response.headers, "x-sql-dialect")) ?? "postgres";
        learned = { url: endpoint.url, dialect };
        resolve({ answer: readJson<Answer>(response, parseBesidePage), dialect });
      } catch (error) {
        reject(error);
      }
    };
    const to = baseUrl === undefined ? endpoint : endpointAt(baseUrl, endpoint.authorization);
    sendOnce(jsonRequestTo(to, path, json), DEFAULT_TIMEOUT, receive, reject);
  } catch (error) {
    reject(transportError(error));
  }
}

export const postJson = <Answer>(path: string, json: string, baseUrl?: string): Promise<Answered<Answer>> =>
  new Promise((resolve, reject) => sendJson(path, json, { resolve, reject }, baseUrl));

/** For a request that only one replica can answer. The others run nothing, so it is safe to ask again. */
export async function postToReplica<Answer>(
  path: string,
  body: string,
  replica: FromReplica,
): Promise<Answered<Answer>> {
  for (let tries = 1; ; tries++) {
    try {
      return await postJson(path, body, replica.replica_url);
    } catch (cause) {
      if (!isSidecarError(cause, "WRONG_REPLICA")) throw cause;
      if (tries < REPLICA_TRIES && !replica.replica_url) continue;
      const advice = "It has restarted or, if it has replicas, each needs its own MIKCAR_SQL_REPLICA_URL";
      throw new SidecarError("REPLICA_LOST", `The sidecar that began this work cannot be found. ${advice}.`, { cause });
    }
  }
}

/** A request whose body is the same for every database. */
export const plainRequest = (route: SqlRoute, body: object): SqlRequest => ({
  route,
  json: stringify({ ...body, typed: true }),
});

/**
 * A request for SQL in the database's dialect. A fresh instance does not know it unless `MIKCAR_DIALECT` says, so it
 * sends every spelling for the sidecar to choose from.
 */
export function builtRequest(route: SqlRoute, build: (dialect: Dialect) => SqlBody, more?: object): SqlRequest {
  const { url } = endpointOf("sql");
  const known = learned?.url === url ? learned.dialect : dialectNamed(readEnvironment("MIKCAR_DIALECT"));
  return {
    route,
    json: stringify({ dialects: spell(build, known ? [known] : DIALECTS), ...more, typed: true }),
    jsonFor: (dialect) => stringify({ dialects: { [dialect]: build(dialect) }, ...more, typed: true }),
  };
}

/**
 * A sidecar that finds no SQL for its dialect refuses before running anything. This gives the body to send it then,
 * and throws any other error.
 */
export function correctedBody(request: SqlRequest, error: unknown): string {
  const actual = isSidecarError(error, "DIALECT_MISMATCH") && dialectNamed(error.details.dialect);
  if (!actual || !request.jsonFor) throw error;
  return request.jsonFor(actual);
}

export const sendInDialect = <Answer>(request: SqlRequest, send: (json: string) => Promise<Answer>): Promise<Answer> =>
  send(request.json).catch((error) => send(correctedBody(request, error)));
