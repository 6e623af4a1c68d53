// The cases share one file so that each engine's service is started once.
import { describeTargets } from "../support/targets.ts";
import { authCases } from "./auth.cases.ts";
import { jwtCases } from "./jwt.cases.ts";
import { originCases } from "./origins.cases.ts";
import { responseCases } from "./responses.cases.ts";
import { signedCookieCases } from "./signed-cookies.cases.ts";
import { env } from "./support.ts";

describeTargets("test/middleware/app.ts", { env }, (service) => {
  for (const cases of [authCases, jwtCases, originCases, responseCases, signedCookieCases]) cases(service);
});
