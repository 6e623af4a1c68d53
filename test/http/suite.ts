import { describe } from "vitest";
import { describeTargets, type TargetName } from "../support/targets.ts";
import { bodyCases } from "./cases/bodies.ts";
import { contentCases } from "./cases/content.ts";
import { engineCases } from "./cases/engine.ts";
import { fetchCases } from "./cases/fetch.ts";
import { inputCases } from "./cases/inputs.ts";
import { responseCases } from "./cases/responses.ts";
import { routingCases } from "./cases/routing.ts";
import { runtimeCases } from "./cases/runtime.ts";
import { streamedFetchCases } from "./cases/streamed-fetch.ts";
import { streamCases } from "./cases/streams.ts";
import { wireCases } from "./cases/wire.ts";
import { APP, ENV } from "./helpers.ts";

/** The one suite of HTTP cases, on each of `targets`. */
export function httpSuite(...targets: TargetName[]) {
  describeTargets(APP, { env: ENV, targets }, (service, target) => {
    describe("routing", () => routingCases(service));
    describe("inputs", () => inputCases(service));
    describe("bodies", () => bodyCases(service));
    describe("responses", () => responseCases(service));
    describe("runtime", () => runtimeCases(service, target));
    describe("engine", () => engineCases(service, target));
    describe("fetch", () => fetchCases(service, target));
    describe("streams", () => streamCases(service, target));
    describe("streamed fetch", () => streamedFetchCases(service));
    describe("ranges, compression and static files", () => contentCases(service));
    if (target !== "in process") describe("on the wire", () => wireCases(service));
  });
}
