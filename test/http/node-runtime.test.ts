import { describe } from "vitest";
import { describeTargets } from "../support/targets.ts";
import { inputCases } from "./cases/inputs.ts";
import { responseCases } from "./cases/responses.ts";
import { routingCases } from "./cases/routing.ts";
import { APP, ENV } from "./helpers.ts";

// The fallback for machines without wasmtime gets a part of the suite.
describeTargets(APP, { env: ENV, targets: ["node runtime"] }, (service) => {
  describe("routing", () => routingCases(service));
  describe("inputs", () => inputCases(service));
  describe("responses", () => responseCases(service));
});
