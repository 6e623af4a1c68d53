// The cases share one file so that each engine's service is started once.
import { testSidecar } from "mik-sdk/testing";
import { afterAll } from "vitest";
import { describeTargets } from "../support/targets.ts";
import { authCases } from "./auth.cases.ts";
import { jwtCases } from "./jwt.cases.ts";
import { originCases } from "./origins.cases.ts";
import { remoteKeyCases } from "./remote-keys.cases.ts";
import { responseCases } from "./responses.cases.ts";
import { signedCookieCases } from "./signed-cookies.cases.ts";
import { env } from "./support.ts";

const sidecar = await testSidecar();
afterAll(() => sidecar.close());

describeTargets("test/middleware/app.ts", { env: { ...env, ...sidecar.env } }, (service) => {
  remoteKeyCases(service, sidecar);
  for (const cases of [authCases, jwtCases, originCases, responseCases, signedCookieCases]) cases(service);
});
