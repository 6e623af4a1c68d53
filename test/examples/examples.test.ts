import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, expect, it } from "vitest";
import { bearer, postJson } from "../middleware/support.ts";
import { describeTargets } from "../support/targets.ts";

function itDocuments(service, paths) {
  it("serves its documentation", async () => {
    expect(await (await service.request("/docs")).text()).toContain("<rapi-doc");
    expect(Object.keys((await (await service.request("/docs/openapi.json")).json()).paths)).toEqual(paths);
  });
}

describeTargets("examples/hello-world/app.ts", {}, (service) => {
  const read = async (path, init) => (await service.request(path, init)).json();

  it("greets and echoes", async () => {
    expect(await read("/")).toEqual({ message: "Hello, world!" });
    expect(await read("/hello/Zo%C3%AB?language=ja")).toEqual({ message: "こんにちは, Zoë!" });
    expect(await read("/echo", postJson({ text: "a", times: 2 }))).toEqual(["a", "a"]);
    expect(await read("/echo", postJson({ text: "" }))).toMatchObject({ status: 400, errors: [{ field: "text" }] });
  });

  itDocuments(service, ["/", "/hello/{name}", "/echo"]);
});

const accounts = { AUTH_SECRET: "0123456789abcdef".repeat(4), ADMIN_PASSWORD: "one", READER_PASSWORD: "two" };

describeTargets("examples/auth-api/app.ts", { env: accounts }, (service) => {
  const logIn = (pair) =>
    service.request("/token", { method: "POST", headers: { authorization: `Basic ${btoa(pair)}` } });
  const readAs = async (pair, path) => {
    const { token } = await (await logIn(pair)).json();
    return (await service.request(path, bearer(token))).json();
  };

  it("gives a token for the right password only", async () => {
    expect(await (await logIn("reader:two")).json()).toEqual({ token: expect.any(String), expires_in: 900 });
    expect((await logIn("reader:one")).status).toBe(401);
  });

  it("guards routes by the token's claims", async () => {
    expect((await service.request("/health")).status).toBe(200);
    expect((await service.request("/me")).status).toBe(401);
    expect(await readAs("reader:two", "/me")).toEqual({ name: "reader", role: "reader" });
    expect(await readAs("reader:two", "/admin/accounts")).toMatchObject({ status: 403 });
    expect(await readAs("admin:one", "/admin/accounts")).toHaveLength(2);
  });

  itDocuments(service, ["/health", "/token", "/me", "/admin/accounts"]);
});

let isFlakyDown = false;

/** User 1 is sound, 2 fails every other time, 3 is malformed, 4 never answers and 5 hangs up. */
const upstream = createServer((request, response) => {
  const send = (status, body) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  const [, kind, id] = /^\/(users|posts)\D+(\d+)$/.exec(request.url);
  if (kind === "posts") return send(200, [{ id: 10, title: `By ${id}`, draft: true }]);
  if (id === "2") isFlakyDown = !isFlakyDown;
  if (id === "1" || id === "2") return send(isFlakyDown ? 503 : 200, { id: Number(id), name: "Zoë", email: "private" });
  if (id === "3") return send(200, { id: "three" });
  if (id === "5") return request.socket.destroy();
  if (id !== "4") return send(404, {});
});

async function startUpstream() {
  if (!upstream.listening) await once(upstream.listen(0, "127.0.0.1"), "listening");
  return { UPSTREAM_URL: `http://127.0.0.1:${upstream.address().port}`, UPSTREAM_TIMEOUT_MS: "1500" };
}

afterAll(() => {
  upstream.close();
  upstream.closeAllConnections();
});

describeTargets("examples/external-api/app.ts", { env: startUpstream }, (service) => {
  it("joins two calls, and tags the result", async () => {
    const response = await service.request("/profiles/1");
    expect(await response.json()).toEqual({ id: 1, name: "Zoë", posts: [{ id: 10, title: "By 1" }] });
    const headers = { "if-none-match": response.headers.get("etag") };
    expect((await service.request("/profiles/1", { headers })).status).toBe(304);
  });

  it("retries, and turns each upstream failure into a status", async () => {
    const responses = await Promise.all([2, 3, 4, 5, 6, "x"].map((id) => service.request(`/profiles/${id}`)));
    expect(responses.map(({ status }) => status)).toEqual([200, 502, 504, 502, 404, 400]);
  });

  itDocuments(service, ["/profiles/{id}"]);
});
