import { describe, expect, it } from "vitest";
import { describeTargets } from "../support/targets.ts";
import { APP, jsonOf, logged, post, problemOf } from "./helpers.ts";

describe("limits set at run time", () => {
  describeTargets(APP, { env: { MIK_MAX_BODY_SIZE: "2kb", MIK_MAX_JSON_SIZE: "100" } }, (service) => {
    it("passes exactly the limit", async () => {
      expect((await post(service, "/in/echo", "a".repeat(2048))).status).toBe(200);
      expect((await problemOf(post(service, "/in/echo", "a".repeat(2049)), 413)).detail).toContain("2048");
      await jsonOf(post(service, "/in/json", "1".padEnd(100)));
      expect((await problemOf(post(service, "/in/json", "1".padEnd(101)), 413)).detail).toContain("100");
    });
  });
});

describe("an unreadable limit", () => {
  describeTargets(APP, { env: { MIK_MAX_BODY_SIZE: "lots" }, targets: ["in process", "quickjs"] }, (service) => {
    it("is logged by name, and the default holds", async () => {
      expect((await post(service, "/in/echo", "a".repeat(100_000))).status).toBe(200);
      expect((await logged(service, "MIK_MAX_BODY_SIZE")).msg).toContain("using 10485760");
    });
  });
});
