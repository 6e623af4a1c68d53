import { generateKeyPairSync } from "node:crypto";
import { expect } from "vitest";

export const rsaPair = (modulusLength = 2048) => generateKeyPairSync("rsa", { modulusLength });
export const ecPair = (namedCurve = "P-256") => generateKeyPairSync("ec", { namedCurve });
export const pem = (pair, type = "spki") => pair.publicKey.export({ type, format: "pem" });
export const jwk = (pair, more) => ({ ...pair.publicKey.export({ format: "jwk" }), ...more });

export const keys = { rsa: rsaPair(), otherRsa: rsaPair(), ec: ecPair(), otherEc: ecPair() };

export const env = {
  SECRET: "the-secret-of-at-least-32-bytes-é",
  OLD_SECRET: "an-older-secret-of-at-least-32-bytes",
  TOKEN: "first-token",
  ORIGIN: "https://judged.example",
  RSA_PEM: pem(keys.rsa),
  EC_PEM: pem(keys.ec).replaceAll("\n", "\\n"),
  JWKS: JSON.stringify({
    keys: [
      jwk(keys.otherRsa, { kid: "old" }),
      jwk(keys.rsa, { kid: "new", alg: "RS256" }),
      jwk(keys.ec),
      jwk(keys.otherEc, { use: "enc" }),
    ],
  }),
};

export const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });

export const postJson = (value) => ({
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(value),
});

export async function expectRefusal(response, detail) {
  expect(await response.json()).toMatchObject({ status: 401, detail: expect.stringContaining(detail) });
  expect(response.status).toBe(401);
}

export const expectLogged = (service, text) => expect.poll(() => service.log(), { timeout: 10_000 }).toContain(text);
