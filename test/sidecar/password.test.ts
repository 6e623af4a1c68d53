import { argon2i, argon2id } from "@noble/hashes/argon2.js";
import { hashSync } from "bcryptjs";
import { password } from "mik-sdk/sidecar";
import { afterAll, expect, it, onTestFinished } from "vitest";
import { range } from "./services-support.ts";
import { startSidecar } from "./support.ts";

const sidecar = await startSidecar({ services: ["password"], env: { MIKCAR_LOG: "debug" } });
afterAll(() => sidecar.close());

const verify = async (password, hash) => (await sidecar.call("/password/verify", { json: { password, hash } })).body;
const base64 = (bytes) => Buffer.from(bytes).toString("base64").replace(/=+$/, "");
const phc = (head: string, digest: Uint8Array = new Uint8Array(32)) =>
  `$${head}$${base64("a-salt-of-16-len")}$${base64(digest)}`;

it("makes hashes that another library reproduces, each with its own salt", async () => {
  const make = async () => (await sidecar.call("/password/hash", { json: { password: "é\0x" } })).body.hash;
  const stored = await make();
  const [salt, digest] = stored.split("$").slice(-2);
  expect(base64(argon2id("é\0x", Buffer.from(salt, "base64"), { m: 19_456, t: 2, p: 1 }))).toBe(digest);
  expect(await make()).not.toBe(stored);
  expect([await verify("é\0x", stored), await verify("é", stored)]).toEqual([{ valid: true }, { valid: false }]);
});

it("verifies the hashes of other libraries", async () => {
  const long = "long é ".repeat(20);
  const bcrypt = hashSync(long, 4);
  for (const stored of [
    ...["2a", "2b", "2y"].map((version) => `$${version}${bcrypt.slice(3)}`),
    phc("argon2id$v=19$m=64,p=2,t=3", argon2id(long, "a-salt-of-16-len", { m: 64, t: 3, p: 2 })),
    phc("argon2i$v=19$m=64,t=1,p=1", argon2i(long, "a-salt-of-16-len", { m: 64, t: 1, p: 1 })),
  ]) {
    expect([await verify(long, stored), await verify("other", stored)], stored).toEqual([
      { valid: true },
      { valid: false },
    ]);
    expect(password.needsRehash(stored)).toBe(true);
  }
});

it("blames the client for half a surrogate pair, and the program for a password that is no text", async () => {
  for (const call of [(text) => password.hash(text), (text) => password.verify(text, undefined)]) {
    await expect(call("a\ud800")).rejects.toMatchObject({ code: "PASSWORD_MALFORMED", status: 400 });
    await expect(call(undefined)).rejects.toMatchObject({ code: "BAD_REQUEST", status: 500 });
  }
});

it("asks for a new hash only in place of a weaker one", () => {
  const costs = ["m=19456,t=2,p=1", "m=65536,t=3,p=4", "m=47104,t=1,p=1", "m=19456,t=1,p=1", "m=4096,t=30,p=1"];
  expect(costs.map((cost) => password.needsRehash(phc(`argon2id$v=19$${cost}`)))).toEqual([
    false,
    false,
    false,
    true,
    true,
  ]);
});

it.each([
  "",
  "5f4dcc3b5aa765d61d8327deb882cf99",
  hashSync("a", 4).slice(0, 50),
  hashSync("a", 4).replace("$04$", "$31$"),
  phc("argon2id$v=19$m=4194304,t=1,p=1"),
  phc("argon2id$v=19$m=19456,t=4000000000,p=1"),
  phc("argon2id$v=19$m=1,t=1,p=1"),
])("refuses the stored hash %j, and does not call it a wrong password", async (stored) => {
  expect(await verify("a", stored)).toMatchObject({ status: 422, code: "INVALID_HASH" });
});

it("quotes no password in an answer or in the log", async () => {
  const bodies = [
    '{"password": hunter22}',
    '{"password": ["hunter22"]}',
    '{"password": "hunter22\\ud800"}',
    `{"password": "${"hunter22".repeat(200)}"}`,
    '{"password": "hunter22"}',
  ];
  const headers = { "content-type": "application/json" };
  const answers = await Promise.all(
    bodies.map((body) => sidecar.call("/password/hash", { method: "POST", headers, body })),
  );
  expect(answers.map(({ status }) => status)).toEqual([400, 422, 400, 400, 200]);
  expect(answers.map(({ text }) => text) + sidecar.output()).not.toContain("hunter");
});

it("refuses what does not fit in its queue, answers meanwhile, and recovers", async () => {
  const small = await startSidecar({
    services: ["password"],
    env: { MIKCAR_PASSWORD_CONCURRENCY: "1", MIKCAR_PASSWORD_QUEUE: "1" },
  });
  onTestFinished(small.close);
  const slow = hashSync("a", 4).replace("$04$", "$13$");
  const order: number[] = [];
  const attempt = (hash) => small.call("/password/verify", { json: { password: "a", hash } });
  await Promise.all(range(6).map(async () => order.push((await attempt(slow)).status)));
  // The refusals come first, so the event loop was free while the first hash was worked out.
  expect(order).toEqual([503, 503, 503, 503, 200, 200]);
  expect((await attempt(null)).body).toEqual({ valid: false });
});
