import { join } from "node:path";
import { testSidecar } from "mik-sdk/testing";
import { afterAll, describe, expect, it } from "vitest";
import { conduitCases } from "../../examples/realworld/test/cases.ts";
import { freshPostgres } from "../support/databases.ts";
import { root } from "../support/process.ts";
import { describeTargets } from "../support/targets.ts";

const migrations = join(root, "examples/realworld/migrations");
const postgres = await freshPostgres();
const sidecars = {
  sqlite: await testSidecar({ migrations }),
  postgres: await testSidecar({ migrations, env: { DATABASE_URL: postgres.url } }),
};
afterAll(async () => {
  await Promise.all(Object.values(sidecars).map((sidecar) => sidecar.close()));
  await postgres.drop();
});

// The example's own test runs in process on SQLite.
describe.each([
  ["sqlite", ["quickjs"]],
  ["postgres", ["in process", "starlingmonkey"]],
])("on %s", (database, targets) => {
  const env = { ...sidecars[database].env, JWT_SECRET: "0123456789abcdef".repeat(4) };
  describeTargets("examples/realworld/app.ts", { env, targets }, (service) => {
    conduitCases(service);

    it("documents its 19 operations, with optional logins and its own errors", async () => {
      const { paths } = await (await service.request("/docs/openapi.json")).json();
      expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(19);
      const { get, post } = paths["/api/articles"];
      expect(get.security).toEqual(expect.arrayContaining([{ jwt: [] }, {}]));
      expect(post.security).toEqual([{ jwt: [] }]);
      expect(post.responses["4XX"].content).toEqual({
        "application/json": { schema: { $ref: "#/components/schemas/Errors" } },
      });
    });
  });
});
