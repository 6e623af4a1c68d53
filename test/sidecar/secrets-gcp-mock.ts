import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

const STATUS_NAMES = {
  400: "INVALID_ARGUMENT",
  401: "UNAUTHENTICATED",
  403: "PERMISSION_DENIED",
  404: "NOT_FOUND",
  409: "ALREADY_EXISTS",
  429: "RESOURCE_EXHAUSTED",
  503: "UNAVAILABLE",
};
const ROUTE = /^\/v1\/projects\/([^/]+)\/secrets(?:\/([^/:]+)(?:\/versions\/([^/:]+))?(?::(\w+))?)?$/;
/** The service may choose any page size. */
const PAGE_SIZE = 7;
/** Names in answers carry the project's number, not its id. */
const PARENT = "projects/123456789";

const failure = (code: number, message: string) => [code, { error: { code, message, status: STATUS_NAMES[code] } }];

/**
 * A mock of GCP Secret Manager's REST API, of which there is no emulator. It follows the v1 service definition
 * (service.proto and resources.proto) that ships with Google's client.
 */
export async function startGcpMock(project: string, token: string) {
  const secrets = new Map();
  const state = { failWith: undefined as number | undefined, accessorOnly: false, overQuota: false, metadataCalls: 0 };

  const describeSecret = (id) => {
    const { createTime, labels, replication } = secrets.get(id);
    return { name: `${PARENT}/secrets/${id}`, replication, createTime, labels };
  };
  const describeVersion = (id, number) => ({
    name: `${PARENT}/secrets/${id}/versions/${number}`,
    createTime: secrets.get(id).versions[number - 1].createTime,
    state: "ENABLED",
  });

  function list(query) {
    const start = Number(atob(query.get("pageToken") || btoa("0")));
    const ids = [...secrets.keys()].reverse();
    const nextPageToken = start + PAGE_SIZE < ids.length ? btoa(`${start + PAGE_SIZE}`) : undefined;
    if (ids.length === 0) return [200, {}];
    return [
      200,
      { secrets: ids.slice(start, start + PAGE_SIZE).map(describeSecret), nextPageToken, totalSize: ids.length },
    ];
  }

  function create(id, body) {
    if (!/^[\w-]{1,255}$/.test(id ?? "")) return failure(400, "The secret id is invalid.");
    if (!body.replication) return failure(400, "Secret.replication must be specified.");
    if (secrets.has(id)) return failure(409, `Secret [${PARENT}/secrets/${id}] already exists.`);
    secrets.set(id, { ...body, createTime: new Date().toISOString(), versions: [] });
    return [200, describeSecret(id)];
  }

  function answer({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url, "http://127.0.0.1");
    const [matched, asked, id, version, verb] = ROUTE.exec(pathname) ?? [];
    if (state.failWith) return failure(state.failWith, "The request failed.");
    if (headers.authorization !== `Bearer ${token}`)
      return failure(401, "Request had invalid authentication credentials.");
    if (!matched) return failure(400, "No such method.");
    if (asked !== project || (state.accessorOnly && verb !== "access")) return failure(403, "Permission denied.");
    if (method === "GET" && verb !== "access") {
      state.metadataCalls++;
      if (state.overQuota) return failure(429, "Quota exceeded.");
    }
    if (!id) return method === "GET" ? list(searchParams) : create(searchParams.get("secretId"), body);
    const secret = secrets.get(id);
    if (!secret) return failure(404, `Secret [${PARENT}/secrets/${id}] not found.`);
    if (verb === "addVersion") {
      return [
        200,
        describeVersion(id, secret.versions.push({ data: body.payload.data, createTime: new Date().toISOString() })),
      ];
    }
    if (!version) return [200, method === "DELETE" && secrets.delete(id) ? {} : describeSecret(id)];
    const number = version === "latest" ? secret.versions.length : Number(version);
    if (!secret.versions[number - 1])
      return failure(404, `Secret [${PARENT}/secrets/${id}] not found or has no versions.`);
    const described = describeVersion(id, number);
    return [
      200,
      verb === "access" ? { name: described.name, payload: { data: secret.versions[number - 1].data } } : described,
    ];
  }

  const server = createServer(async (request, response) => {
    const [status, body] = answer(request, JSON.parse((await text(request)) || "{}"));
    response.writeHead(status, { "content-type": "application/json; charset=UTF-8" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    secrets,
    state,
    stop: async () => server.close().closeAllConnections(),
  };
}
