import { hashSync } from "bcryptjs";
import { testSidecar } from "mik-sdk/testing";
import { afterAll, expect, it } from "vitest";
import { describeTargets } from "../support/targets.ts";

const sidecar = await testSidecar({ env: { SECRETS_URL: "env://", SECRET_WORKER_TOKEN: "letmein" } });
afterAll(() => sidecar.close());

// test/sidecar/services-example.test.ts goes through this example in depth, in process.
describeTargets(
  "test/sidecar/services-app.ts",
  { env: sidecar.env, targets: ["in process", "starlingmonkey", "quickjs"] },
  (service, target) => {
    it("uses storage, KV, the queue, a secret and email from inside a component", async () => {
      const content = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
      const shared = await service.request(`/shares?name=notes.bin&to=${target.replace(" ", "-")}@example.com`, {
        method: "POST",
        body: content,
      });
      const location = shared.headers.get("location");
      expect(
        (await service.request("/worker/notify", { method: "POST", headers: { authorization: "Bearer letmein" } }))
          .status,
      ).toBe(200);
      const outbox = await (await sidecar.request("/email/outbox")).text();
      expect(outbox).toContain(`${target.replace(" ", "-")}@example.com`);
      expect(Buffer.from(await (await service.request(`${location}/file`)).arrayBuffer())).toEqual(content);
    });

    const post = (path, body) =>
      service.request(path, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(body),
      });

    it("hashes and verifies passwords", async () => {
      const text = "pässword 😀";
      const verify = async (text, stored?) => (await post("/verify", { text, stored })).json();
      const stored = await (await post("/hash", { text })).json();
      expect(stored).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
      expect(await verify(text, stored)).toEqual({ valid: true, weak: false });
      expect(await verify("password", stored)).toEqual({ valid: false, weak: false });
      expect(await verify(text, hashSync(text, 4))).toEqual({ valid: true, weak: true });
      expect((await verify(text)).valid).toBe(false);
      expect((await verify(text, text)).status).toBe(500);
      for (const long of ["é".repeat(513), "x".repeat(100_000)]) {
        expect(await verify(long, stored)).toMatchObject({ status: 400, detail: "The password is too long" });
      }
      expect(service.log()).not.toContain("ssword 😀");
    });

    it("limits each client's requests, whatever it puts before the proxy's entry", async () => {
      const from = (address, claimed) =>
        service.request("/limited", { headers: { "x-forwarded-for": `${claimed}, ${address}` } });
      const address = `192.0.2.${target.length}`;
      const answers = await Promise.all([1, 2, 3, 4, 5].map((index) => from(address, `198.51.100.${index}`)));
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 429, 429]);
      const wait = Number(answers.find(({ status }) => status === 429).headers.get("retry-after"));
      expect(wait > 500 && wait <= 600).toBe(true);
      expect((await from(`2001:db8:${target.length}::1`, address)).headers.get("ratelimit-remaining")).toBe("2");
    });

    it("keeps the sidecar's message from the client, unless onError has asked for the sidecar's errors", async () => {
      const answer = async (kind) => (await service.request(`/error/${kind}`)).json();
      expect(await answer("any")).toEqual({ errors: ["Internal Server Error"] });
      expect((await answer("rethrown")).detail).toBe("Failed: Internal Server Error");
      for (const kind of ["code", "class"])
        expect(await answer(kind)).toEqual({ errors: ['The secret private/"name" is not set'] });
    });
  },
);
