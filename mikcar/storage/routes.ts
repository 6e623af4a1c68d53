import { checkName, checkPath } from "../backends/names.ts";
import { paged, timestamp } from "../backends/wire.ts";
import { notFound } from "../core/errors.ts";
import { queryInteger } from "../core/input.ts";
import type { Reply, Route, ServiceRequest } from "../core/service.ts";
import type { ObjectInfo, StorageBackend } from "./backend.ts";
import { MAX_PATH } from "./bucket.ts";

const DEFAULT_PAGE = 1000;
const MAX_PAGE = 10_000;

const objectPath = (request: ServiceRequest) => checkPath("The path", request.param("path"), MAX_PATH);

const headersOf = ({ size, modified, etag }: ObjectInfo) => ({
  "content-type": "application/octet-stream",
  "content-length": size,
  "x-object-size": size,
  "x-last-modified": timestamp(modified),
  "last-modified": modified.toUTCString(),
  ...(etag !== null && { etag: `"${etag}"` }),
});

export function storageRoutes(backend: StorageBackend, maxObjectSize: number): Route[] {
  async function put(request: ServiceRequest): Promise<Reply> {
    const path = objectPath(request);
    const length = request.header("content-length");
    await backend.put(path, { chunks: request.stream(), size: length === undefined ? undefined : Number(length) });
    return { status: 201, json: { status: "created", path } };
  }

  async function get(request: ServiceRequest): Promise<Reply> {
    const path = objectPath(request);
    const object = await backend.get(path);
    if (!object) throw notFound(path);
    return { headers: headersOf(object), body: object.body };
  }

  async function head(request: ServiceRequest): Promise<Reply> {
    const path = objectPath(request);
    const info = await backend.head(path);
    if (!info) throw notFound(path);
    return { headers: headersOf(info) };
  }

  async function remove(request: ServiceRequest): Promise<Reply> {
    const path = objectPath(request);
    await backend.delete(path);
    return { json: { status: "deleted", path } };
  }

  async function list(request: ServiceRequest, prefix?: string): Promise<Reply> {
    const folder = prefix === undefined ? "" : `${checkPath("The prefix", prefix.replace(/\/$/, ""), MAX_PATH)}/`;
    // The page says where to go on, so a client that asks for more is served the most there is.
    const limit = Math.min(queryInteger(request, "limit", 1, Number.MAX_SAFE_INTEGER) ?? DEFAULT_PAGE, MAX_PAGE);
    const offset = request.query.get("offset");
    const found = await backend.list(folder, offset ? checkName("The offset", offset, MAX_PATH) : "", limit + 1);
    const [page, next] = paged(found, limit, ({ path }) => path);
    const objects = page.map(({ path, size, modified, etag }) => ({
      location: path,
      size,
      last_modified: timestamp(modified),
      e_tag: etag,
    }));
    return { json: { objects, next_offset: next } };
  }

  return [
    { method: "PUT", path: "/object/{*path}", handle: put, bodyLimit: maxObjectSize, timeout: false },
    { method: "GET", path: "/object/{*path}", handle: get },
    { method: "HEAD", path: "/object/{*path}", handle: head },
    { method: "DELETE", path: "/object/{*path}", handle: remove },
    { method: "GET", path: "/list", handle: (request) => list(request) },
    { method: "GET", path: "/list/{*prefix}", handle: (request) => list(request, request.param("prefix")) },
  ];
}
