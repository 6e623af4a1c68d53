import {
  basicAuth,
  bearerAuth,
  bodyLimit,
  cors,
  csrf,
  jwt,
  signJwt,
  timeout,
  timingSafeEqual,
} from "mik-sdk/middleware";
import { expect, it } from "vitest";
import { typeErrors } from "../openapi/type-errors.ts";

it.each([
  [() => cors({ credentials: true }), "needs named origins"],
  [() => cors({ origin: ["*"], credentials: true }), "needs named origins"],
  [() => cors({ origin: "app.example" }), '"app.example" is not an origin'],
  [() => cors({ origin: "https://app.example/path" }), "is not an origin"],
  [() => cors({ maxAge: -1 }), "whole seconds"],
  [() => csrf({ origin: "*" }), "is not an origin"],
  [() => bearerAuth({}), "either token or verify"],
  [() => bearerAuth({ token: "a", realm: "a\r\nb: c" }), "printable ASCII"],
  [() => basicAuth({ users: {}, verify: () => true }), "either users or verify"],
  [() => jwt({}), "needs a secret or a publicKey"],
  [() => jwt({ publicKey: "-----BEGIN PUBLIC KEY-----" }), "rs256(key) or es256(key)"],
  [() => jwt({ secret: "a", clockTolerance: Number.NaN }), "clockTolerance"],
  [() => bodyLimit("lots"), "needs a size"],
  [() => bodyLimit(-1), "needs a size"],
  [() => timeout(0), "needs milliseconds"],
])("a mistaken option fails at once: %#", (make, message) => {
  expect(make).toThrow(message);
});

it("signJwt makes no token that lasts for ever", async () => {
  await expect(signJwt({}, { secret: "a".repeat(32) })).rejects.toThrow("expiresIn");
});

it("timingSafeEqual agrees with ===", () => {
  const texts = ["", "\0", "a", "aa", "ab", "abab", "é", "e\u0301"];
  for (const one of texts) for (const other of texts) expect(timingSafeEqual(one, other)).toBe(one === other);
});

it("what authentication establishes is typed in handlers", () => {
  expect(typeErrors("test/middleware/types.ts")).toBe("");
});
