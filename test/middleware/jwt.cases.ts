import { createHmac } from "node:crypto";
import { jwtVerify, SignJWT, UnsecuredJWT } from "jose";
import { expect, it } from "vitest";
import { seeded } from "../support/random.ts";
import { bearer, ecPair, env, expectLogged, expectRefusal, jwk, keys, pem, postJson, rsaPair } from "./support.ts";

const SIGNERS = { HS256: Buffer.from(env.SECRET), RS256: keys.rsa.privateKey, ES256: keys.ec.privateKey };
const STRANGERS = { HS256: Buffer.alloc(32, 1), RS256: keys.otherRsa.privateKey, ES256: keys.otherEc.privateKey };
const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

const now = () => Math.floor(Date.now() / 1000);
const encode = (text) => Buffer.from(text).toString("base64url");
const sign = (claims, alg = "HS256", key = SIGNERS[alg], header = {}) =>
  new SignJWT(claims).setProtectedHeader({ alg, ...header }).sign(key);

/** Signs any text, also what jose would refuse to. */
function signText(payload, header = '{"alg":"HS256"}') {
  const message = `${encode(header)}.${encode(payload)}`;
  return `${message}.${createHmac("sha256", env.SECRET).update(message).digest("base64url")}`;
}

export function jwtCases(service) {
  const send = async (route, token) => service.request(`/jwt/${route}`, bearer(await token));
  const statusOf = async (route, token) => (await send(route, token)).status;
  const verify = async (algorithm, key, token = sign({}, algorithm)) =>
    service.request("/jwt/verify", postJson({ algorithm, key, token: await token }));

  it.each(Object.keys(SIGNERS))("jwt takes jose's %s token, and nothing altered", async (alg) => {
    const route = alg.toLowerCase();
    const claims = { sub: "Zoë 日本", exp: now() + 600, roles: ["a"] };
    const token = await sign(claims, alg);
    expect(await (await send(route, token)).json()).toEqual({ claims });
    const [header, payload, signature] = token.split(".");
    const size = Buffer.from(signature, "base64url").length;
    for (const forged of [
      await sign(claims, alg, STRANGERS[alg]),
      `${header}.${encode('{"sub":"root"}')}.${signature}`,
      `${header}.${payload}.`,
      `${header}.${payload}.${encode(Buffer.alloc(size))}`,
      `${header}.${payload}.${encode(Buffer.alloc(size, 255))}`,
      `${token}=`,
      token.slice(0, -2),
      token.slice(0, -1) + DIGITS[DIGITS.indexOf(token.at(-1)) + 1],
    ]) {
      await expectRefusal(await send(route, forged), "signature is wrong");
    }
  });

  it("jwt takes both forms of an ES256 signature", async () => {
    const [header, payload, signature] = (await sign({}, "ES256")).split(".");
    const hex = Buffer.from(signature, "base64url").toString("hex");
    const s = BigInt(`0x${hex.slice(64)}`);
    for (const form of [s, P256_ORDER - s]) {
      const bytes = Buffer.from(hex.slice(0, 64) + form.toString(16).padStart(64, "0"), "hex");
      expect(await statusOf("es256", `${header}.${payload}.${encode(bytes)}`)).toBe(200);
    }
  });

  it("jwt lets no token choose its algorithm", async () => {
    await expectRefusal(await send("hs256", new UnsecuredJWT({}).encode()), "must be signed with HS256");
    await expectRefusal(await send("hs256", sign({}, "HS512", SIGNERS.HS256)), "must be signed with HS256");
    await expectRefusal(await send("rs256", sign({}, "HS256", Buffer.from(env.RSA_PEM))), "must be signed with RS256");
    await expectRefusal(await send("hs256", signText("{}", '{"alg":["HS256"]}')), "must be signed with HS256");
    await expectRefusal(await send("hs256", signText("{}", '{"alg":"HS256","crit":["x"]}')), "extensions");
  });

  it("jwt checks exp, nbf, iss and aud", async () => {
    const good = { iss: "us", aud: "b" };
    for (const more of [{}, { aud: ["z", "a"] }, { exp: now() - 10 }, { nbf: now() + 30 }]) {
      expect(await statusOf("strict", sign({ ...good, ...more }))).toBe(200);
    }
    for (const [more, detail] of [
      [{ exp: now() - 61 }, "has expired"],
      [{ exp: 0 }, "has expired"],
      [{ nbf: now() + 600 }, "not valid yet"],
      [{ exp: "never" }, "exp is not a number"],
      [{ exp: null }, "exp is not a number"],
      [{ sub: 7 }, "sub is not text"],
      [{ iss: "them" }, "another issuer"],
      [{ iss: undefined }, "another issuer"],
      [{ aud: "ab" }, "another audience"],
      [{ aud: undefined }, "another audience"],
    ]) {
      await expectRefusal(await send("strict", signText(JSON.stringify({ ...good, ...more }))), detail);
    }
    await expectRefusal(await send("hs256", sign({ exp: now() })), "has expired");
  });

  it("jwt refuses whatever is not a token, and says why", async () => {
    const token = await sign({});
    for (const text of ["x", "a.b.c", "..", `${token}.x`, `${encode("null")}.e30.x`]) {
      await expectRefusal(await send("hs256", text), "not a JWT");
    }
    for (const payload of ["[]", "{", '{"id":9007199254740993}', Buffer.from([255])]) {
      await expectRefusal(await send("hs256", signText(payload)), "claims cannot be read");
    }
    await expectRefusal(await verify("RS256", env.RSA_PEM, "a".repeat(20_000)), "over 16384 characters");
    await expectRefusal(await service.request("/jwt/hs256"), "Send a token");
  });

  it("jwt refuses a token with any one character changed", async () => {
    const random = seeded(7519);
    const token = await sign({ sub: "ada" });
    for (let round = 0; round < 40; round++) {
      const at = random.int(0, token.length - 1);
      const other = random.pick([...`${DIGITS}.=+/%`].filter((digit) => digit !== token[at]));
      expect(await statusOf("hs256", token.slice(0, at) + other + token.slice(at + 1))).toBe(401);
    }
  });

  it("jwt checks claims with a schema, and reads a cookie", async () => {
    expect(await (await send("typed", sign({ sub: "a", level: 1, x: 2 }))).json()).toEqual({
      claims: { sub: "a", level: 1 },
    });
    await expectRefusal(await send("typed", sign({ sub: "a" })), "claims are not valid: level");
    expect((await service.request("/jwt/cookie", { headers: { cookie: `session=${await sign({})}` } })).status).toBe(
      200,
    );
    await expectRefusal(await send("cookie", sign({})), "cookie session");
  });

  it("jwt takes another scheme, and no token if it is optional", async () => {
    const request = (authorization) => service.request("/jwt/token", { headers: { authorization } });
    expect(await (await request(`token ${await sign({ sub: "a" })}`)).json()).toEqual({ claims: { sub: "a" } });
    for (const header of ["", "Token ", `Bearer ${await sign({})}`]) {
      expect(await (await request(header)).json()).toEqual({});
    }
    const expired = await request(`Token ${await sign({ exp: 1 })}`);
    expect(expired.headers.get("www-authenticate")).toBe('Token realm="api", error="invalid_token"');
    await expectRefusal(expired, "has expired");
  });

  it("jwt takes an older secret, and finds a key in a set", async () => {
    expect(await statusOf("hs256", sign({}, "HS256", Buffer.from(env.OLD_SECRET)))).toBe(200);
    const tokens = [
      sign({}, "RS256", SIGNERS.RS256, { kid: "new" }),
      sign({}, "RS256"),
      sign({}, "ES256"),
      sign({}, "RS256", SIGNERS.RS256, { kid: "old" }),
      sign({}, "ES256", STRANGERS.ES256),
    ];
    expect(await Promise.all(tokens.map((token) => statusOf("set", token)))).toEqual([200, 200, 200, 401, 401]);
  });

  it("jwt reads a key as PKCS #1, several PEM blocks or a JWK", async () => {
    for (const key of [pem(keys.rsa, "pkcs1"), pem(keys.ec) + pem(keys.otherRsa) + pem(keys.rsa), jwk(keys.rsa)]) {
      expect((await verify("RS256", key)).status).toBe(200);
    }
  });

  it("jwt lets nobody in on a bad setting, and the log says which", async () => {
    const { x } = jwk(keys.ec);
    const short = rsaPair(1024);
    for (const [algorithm, key, message] of [
      ["RS256", pem(short), "needs 2048 to 8192 bits, not 1024"],
      ["RS256", jwk(keys.rsa, { e: "AQ" }), "exponent is not valid"],
      ["RS256", pem(keys.ec), "None of the public keys is one for RS256"],
      ["RS256", env.RSA_PEM.replace(/\n.*\n/, "\nMIIBIjAN\n"), "is damaged"],
      ["RS256", "{", "not valid JSON"],
      ["RS256", "hunter2", "must be PEM, a JWK or a JWK set"],
      ["ES256", pem(ecPair("P-384")), "neither RSA nor"],
      ["ES256", keys.ec.privateKey.export({ type: "pkcs8", format: "pem" }), "not a PRIVATE KEY"],
      ["ES256", jwk(keys.ec, { y: x }), "P-256 key is not valid"],
    ]) {
      expect((await verify(algorithm, key)).status, message).toBe(500);
      await expectLogged(service, message);
    }
    expect([await statusOf("weak", sign({})), await statusOf("no-issuer", sign({}))]).toEqual([500, 500]);
    await expectLogged(service, "needs at least 32 bytes");
    await expectLogged(service, "The issuer of jwt is unset");
  });

  it("signJwt makes a token that jose takes", async () => {
    const token = await (await service.request("/jwt/sign", postJson({ sub: "Zoë" }))).text();
    const { payload } = await jwtVerify(token, SIGNERS.HS256, { algorithms: ["HS256"], maxTokenAge: 60 });
    expect(payload).toEqual({ sub: "Zoë", iat: payload.iat, exp: payload.iat + 60 });
  });
}
