import { expect, it } from "vitest";
import { bearer, env, expectLogged, expectRefusal } from "./support.ts";

const basic = (pair, encoding = "utf8") => ({
  headers: { authorization: `Basic ${Buffer.from(pair, encoding).toString("base64")}` },
});

export function authCases(service) {
  it("bearerAuth takes any listed token and hands it on", async () => {
    expect(await (await service.request("/bearer/list", bearer(env.TOKEN))).json()).toEqual({ token: env.TOKEN });
    expect((await service.request("/bearer/list", { headers: { authorization: "bEARER  second" } })).status).toBe(200);
  });

  it("bearerAuth challenges a client that has no token or a wrong one", async () => {
    const challenge = 'Bearer realm="a \\"b\\""';
    for (const init of [{}, basic("a:b"), bearer("")]) {
      const response = await service.request("/bearer/list", init);
      expect(response.headers.get("www-authenticate")).toBe(challenge);
      await expectRefusal(response, "Send a token");
    }
    for (const token of ["secon", "secondsecond", "second1", "Second"]) {
      const response = await service.request("/bearer/list", bearer(token));
      expect(response.headers.get("www-authenticate")).toBe(`${challenge}, error="invalid_token"`);
      await expectRefusal(response, "not valid");
    }
  });

  it("bearerAuth and basicAuth hand on what verify gives", async () => {
    expect(await (await service.request("/bearer/verify", bearer("ada"))).json()).toEqual({
      token: "ada",
      user: { id: 1 },
    });
    expect(await (await service.request("/basic/verify", basic("bo:open"))).json()).toEqual({ user: "bo" });
    await expectRefusal(await service.request("/bearer/verify", bearer("bo")), "not valid");
    await expectRefusal(await service.request("/basic/verify", basic("bo:shut")), "wrong");
  });

  it("bearerAuth takes another scheme, and no token if it is optional", async () => {
    const send = (authorization) => service.request("/bearer/key", { headers: { authorization } });
    expect(await (await send("kEY ada")).json()).toEqual({ token: "ada", user: 1 });
    for (const header of ["", "Key", "Bearer ada"]) expect(await (await send(header)).json()).toEqual({});
    const wrong = await send("Key bo");
    expect(wrong.headers.get("www-authenticate")).toBe('Key realm="api", error="invalid_token"');
    await expectRefusal(wrong, "not valid");
    await expectRefusal(await send("Key ada bo"), "Authorization: Key <token>");
  });

  it("basicAuth reads colons, UTF-8 and Latin-1", async () => {
    for (const encoding of ["utf8", "latin1"]) {
      expect(await (await service.request("/basic/list", basic("zoë:pä:ss", encoding))).json()).toEqual({
        user: { username: "zoë" },
      });
    }
  });

  it("basicAuth refuses mixed-up and malformed credentials", async () => {
    for (const pair of ["ada:pä:ss", `zoë:${env.TOKEN}`, "ada:", "constructor:", ":"]) {
      await expectRefusal(await service.request("/basic/list", basic(pair)), "wrong");
    }
    for (const init of [{}, basic("ada"), { headers: { authorization: "Basic %%%" } }, bearer("x")]) {
      const response = await service.request("/basic/list", init);
      expect(response.headers.get("www-authenticate")).toBe('Basic realm="api", charset="UTF-8"');
      await expectRefusal(response, "Send a user name");
    }
  });

  it("an unset token or password lets nobody in, and the log says why", async () => {
    expect((await service.request("/bearer/unset", bearer("x"))).status).toBe(500);
    expect((await service.request("/basic/unset", basic("ada:"))).status).toBe(500);
    await expectLogged(service, "A token of bearerAuth is unset");
    await expectLogged(service, "of basicAuth needs a password");
  });
}
