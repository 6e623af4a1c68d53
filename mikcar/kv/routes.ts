import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { conflict } from "../backends/failures.ts";
import { checkName } from "../backends/names.ts";
import { paged, queryFlag, rawJson } from "../backends/wire.ts";
import { badRequest, notFound, ServiceError, unprocessable } from "../core/errors.ts";
import { jsonBody, queryInteger } from "../core/input.ts";
import type { Reply, Route, ServiceRequest } from "../core/service.ts";
import { type KvBackend, NO_KEY } from "./backend.ts";
import { compileGlob } from "./glob.ts";
import { parseInt64 } from "./values.ts";

const MAX_KEY = 1024;
const MAX_PATTERN = 256;
/** Keys in a batch or in a page of a listing. */
const MAX_KEYS = 10_000;
const MAX_BATCH_RESULT = 32 * 1024 * 1024;
/** A hundred years, in seconds. */
const MAX_TTL = 3_155_760_000;

const GetBatch = z.object({ keys: z.array(z.string()).max(MAX_KEYS) });
const Expiry = z.object({ seconds: z.int().max(MAX_TTL) });

const checkKey = (key: string) => checkName("The key", key, MAX_KEY);
const keyOf = (request: ServiceRequest) => checkKey(request.param("key"));

function ttlOf(request: ServiceRequest): number | undefined {
  const seconds = queryInteger(request, "ttl", -MAX_TTL, MAX_TTL) ?? 0;
  return seconds > 0 ? seconds * 1000 : undefined;
}

function asText(value: Buffer): string {
  if (isUtf8(value)) return value.toString();
  throw conflict("WRONG_TYPE", "Another program stored a value here that is not UTF-8 text");
}

const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Read by hand, since a schema would drop the key `__proto__`. */
function entriesOf(body: unknown): [string, Buffer][] {
  if (!isObject(body)) throw unprocessable("body: expected an object of string values");
  const entries = Object.entries(body);
  if (entries.length > MAX_KEYS) throw unprocessable(`body: a batch holds up to ${MAX_KEYS} keys`);
  return entries.map(([key, value]) => {
    checkKey(key);
    if (typeof value !== "string") throw unprocessable(`${key}: expected a string`);
    if (!value.isWellFormed()) throw badRequest(`The value of ${key} is not well-formed Unicode`);
    return [key, Buffer.from(value)];
  });
}

function isJsonObject(text: string): boolean {
  try {
    return isObject(JSON.parse(text));
  } catch {
    return false;
  }
}

export function kvRoutes(backend: KvBackend): Route[] {
  async function get(request: ServiceRequest): Promise<Reply> {
    const key = keyOf(request);
    const [value] = await backend.get([key], Number.MAX_SAFE_INTEGER);
    if (!value) throw notFound(key);
    return { body: asText(value) };
  }

  async function getBatch(request: ServiceRequest): Promise<Reply> {
    const keys = [...new Set((await jsonBody(request, GetBatch)).keys.map(checkKey))];
    const values = (await backend.get(keys, MAX_BATCH_RESULT)).map((value) => value && asText(value));
    return { json: Object.fromEntries(keys.map((key, index) => [key, values[index]])) };
  }

  async function store(request: ServiceRequest, entries: [string, Buffer][]): Promise<string> {
    const written = await backend.set(entries, { ttl: ttlOf(request), ifAbsent: queryFlag(request, "if_absent") });
    return written ? "ok" : "exists";
  }

  async function set(request: ServiceRequest, key = keyOf(request)): Promise<Reply> {
    const value = await request.bytes();
    if (!isUtf8(value)) throw badRequest("The value is not UTF-8. Encode binary data, or put it in storage");
    return { json: { status: await store(request, [[key, value]]), key } };
  }

  async function setBatch(request: ServiceRequest): Promise<Reply> {
    let body: unknown;
    try {
      body = await request.json();
    } catch (error) {
      // What is not sent as JSON is the value of the key "batch", unless it looks like a batch that lacks its type.
      const isOtherType = error instanceof ServiceError && error.status === 415;
      if (isOtherType && !isJsonObject(await request.text())) return set(request, "batch");
      throw error;
    }
    const entries = entriesOf(body);
    const status = await store(request, entries);
    return { json: { status, count: status === "ok" ? entries.length : 0 } };
  }

  async function remove(request: ServiceRequest): Promise<Reply> {
    return { json: { status: "ok", deleted: Number(await backend.delete(keyOf(request))) } };
  }

  async function list(request: ServiceRequest): Promise<Reply> {
    const glob = compileGlob(checkName("The pattern", request.param("pattern"), MAX_PATTERN));
    const limit = queryInteger(request, "limit", 1, MAX_KEYS) ?? MAX_KEYS;
    const offset = request.query.get("offset");
    const found = await backend.keys(glob, offset ? checkName("The offset", offset, MAX_KEY) : "", limit + 1);
    const [keys, next] = paged(found, limit, (key) => key);
    // Only a listing that goes on has the extra member.
    return { json: { keys, next_offset: next ?? undefined } };
  }

  async function increment(request: ServiceRequest): Promise<Reply> {
    const by = parseInt64(request.query.get("by") ?? "1");
    if (by === undefined) throw badRequest("The query parameter by must be a whole number that fits in 64 bits");
    return rawJson(`{"value":${await backend.increment(keyOf(request), by, ttlOf(request))}}`);
  }

  async function exists(request: ServiceRequest): Promise<Reply> {
    return { json: { exists: (await backend.ttl(keyOf(request))) !== NO_KEY } };
  }

  async function ttl(request: ServiceRequest): Promise<Reply> {
    const left = await backend.ttl(keyOf(request));
    return { json: { ttl: left < 0 ? left : Math.ceil(left / 1000) } };
  }

  async function expire(request: ServiceRequest): Promise<Reply> {
    const { seconds } = await jsonBody(request, Expiry);
    const existed = await backend.expire(keyOf(request), Math.max(seconds, 0) * 1000);
    return { json: { status: existed ? "ok" : "key_not_found" } };
  }

  return [
    { method: "GET", path: "/get/{key}", handle: get },
    { method: "POST", path: "/get/batch", handle: getBatch },
    { method: "POST", path: "/set/{key}", handle: (request) => set(request) },
    { method: "PUT", path: "/set/{key}", handle: (request) => set(request) },
    { method: "POST", path: "/set/batch", handle: setBatch },
    { method: "DELETE", path: "/del/{key}", handle: remove },
    { method: "GET", path: "/keys/{pattern}", handle: list },
    { method: "POST", path: "/increment/{key}", handle: increment },
    { method: "GET", path: "/exists/{key}", handle: exists },
    { method: "GET", path: "/ttl/{key}", handle: ttl },
    { method: "POST", path: "/expire/{key}", handle: expire },
  ];
}
