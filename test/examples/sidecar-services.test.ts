import { testSidecar } from "mik-sdk/testing";
import { afterAll, expect, it } from "vitest";
import { describeTargets } from "../support/targets.ts";

const sidecar = await testSidecar({ env: { SECRETS_URL: "env://", SECRET_WORKER_TOKEN: "letmein" } });
afterAll(() => sidecar.close());

// test/sidecar/services-example.test.ts goes through this example in depth, in process.
describeTargets(
  "examples/sidecar-services/app.ts",
  { env: sidecar.env, targets: ["starlingmonkey", "quickjs"] },
  (service, target) => {
    it("uses storage, KV, the queue, a secret and email from inside a component", async () => {
      const content = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
      const shared = await service.request(`/shares?name=notes.bin&to=${target}@example.com`, {
        method: "POST",
        body: content,
      });
      const location = shared.headers.get("location");
      expect(
        (await service.request("/worker/notify", { method: "POST", headers: { authorization: "Bearer letmein" } }))
          .status,
      ).toBe(200);
      const outbox = await (await sidecar.request("/email/outbox")).text();
      expect(outbox).toContain(`${target}@example.com`);
      expect(Buffer.from(await (await service.request(`${location}/file`)).arrayBuffer())).toEqual(content);
    });
  },
);
