import { createServer } from "node:http";
import { SignJWT } from "jose";
import { afterAll, beforeAll, expect, it } from "vitest";
import { bearer, expectLogged, expectRefusal, jwk, keys } from "./support.ts";

const sign = (pair, kid, alg = "RS256") => new SignJWT({}).setProtectedHeader({ alg, kid }).sign(pair.privateKey);

export function remoteKeyCases(service, sidecar) {
  const providers = new Map();
  const server = createServer((request, response) => {
    const provider = providers.get(request.url);
    provider.calls++;
    response.writeHead(provider.status).end(JSON.stringify({ keys: provider.keys }));
  });
  beforeAll(() => new Promise((resolve) => server.listen(0, "127.0.0.1", resolve)));
  afterAll(() => server.close());

  function startProvider(keys, options = {}) {
    const path = `/${crypto.randomUUID()}`;
    const url = `http://127.0.0.1:${server.address().port}${path}`;
    const route = `/jwt/remote?options=${encodeURIComponent(JSON.stringify({ url, timeout: 30_000, ...options }))}`;
    const send = async (token) => service.request(route, bearer(await token));
    const kvPath = (action, kind) => `/kv/${action}/${encodeURIComponent(`mik:jwks:1:${kind}:${url}`)}`;
    const provider = {
      keys,
      calls: 0,
      status: 200,
      send,
      statusOf: async (token) => (await send(token)).status,
      endCooldown: () => sidecar.request(kvPath("del", "call"), { method: "DELETE" }),
      store: (body) => sidecar.request(kvPath("set", "set"), { method: "PUT", body }),
    };
    providers.set(path, provider);
    return provider;
  }

  it("remoteJwks calls the provider once for many requests", async () => {
    const provider = startProvider([jwk(keys.rsa, { kid: "a" })]);
    const statuses = await Promise.all([1, 2, 3].map(() => provider.statusOf(sign(keys.rsa, "a"))));
    expect([...statuses, await provider.statusOf(sign(keys.rsa))]).toEqual([200, 200, 200, 200]);
    await expectRefusal(await provider.send(sign(keys.otherRsa, "a")), "signature is wrong");
    await expectRefusal(await provider.send(sign(keys.ec, "a", "ES256")), "signature is wrong");
    expect(provider.calls).toBe(1);
  });

  it("remoteJwks fetches again for an unknown kid, once in a cooldown", async () => {
    const provider = startProvider([jwk(keys.rsa, { kid: "a" })], { cooldown: 600 });
    expect(await provider.statusOf(sign(keys.rsa, "a"))).toBe(200);
    provider.keys = [jwk(keys.otherRsa, { kid: "b" })];
    for (const kid of ["b", "c", "d"]) expect(await provider.statusOf(sign(keys.otherRsa, kid))).toBe(401);
    expect(provider.calls).toBe(1);
    await provider.endCooldown();
    expect(await provider.statusOf(sign(keys.otherRsa, "b"))).toBe(200);
    expect(await provider.statusOf(sign(keys.rsa, "a"))).toBe(401);
    expect(provider.calls).toBe(2);
  });

  it("remoteJwks reads a stored set of version 1, and keeps it past maxAge only while the provider fails", async () => {
    const provider = startProvider([]);
    provider.status = 500;
    await provider.store(`{"fetchedAt":1700000000,"keys":[${JSON.stringify(jwk(keys.rsa, { kid: "a" }))}]}`);
    expect(await provider.statusOf(sign(keys.rsa, "a"))).toBe(200);
    await expectLogged(service, "The provider answered 500");
    provider.status = 200;
    await provider.endCooldown();
    expect(await provider.statusOf(sign(keys.rsa, "a"))).toBe(401);
  });

  it("remoteJwks answers 503 while it has no keys, without a call for each request", async () => {
    const provider = startProvider("nonsense", { cooldown: 600 });
    for (const _ of [1, 2]) {
      const response = await provider.send(sign(keys.rsa, "a"));
      expect([response.status, response.headers.get("retry-after")]).toEqual([503, "600"]);
    }
    expect(provider.calls).toBe(1);
    await expectLogged(service, "not a JWK set");
  });
}
