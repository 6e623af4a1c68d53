import { testClient } from "mik-sdk/testing";
import { expect, it, onTestFinished } from "vitest";
import app from "../../examples/sidecar-services/app.ts";
import { waitFor } from "../support/process.ts";
import { startSmtp } from "./email-support.ts";
import { proxyForTest, range } from "./services-support.ts";
import { startSidecar } from "./support.ts";

async function startExample(env = {}) {
  const sidecar = await startSidecar({
    services: ["kv", "storage", "queue", "secrets", "email"],
    env: { SECRETS_URL: "env://", SECRET_WORKER_TOKEN: "letmein", ...env },
  });
  onTestFinished(sidecar.close);
  const { request } = testClient(app, { env: sidecar.env, onLog: () => {} });
  return {
    sidecar,
    request,
    share: (to, body: BodyInit = "x") => request(`/shares?name=notes.txt&to=${to}`, { method: "POST", body }),
    work: (token = "letmein") =>
      request("/worker/notify", { method: "POST", headers: { authorization: `Bearer ${token}` } }),
  };
}

it("shares a file, mails its link, serves it and withdraws it", async () => {
  const { sidecar, request, share, work } = await startExample();
  const content = Uint8Array.from(range(256));
  const response = await share("ada@example.com", content);
  const location = response.headers.get("location");
  expect([response.status, await (await request(location)).json()]).toMatchObject([
    201,
    { name: "notes.txt", size: 256 },
  ]);

  expect((await work("wrong")).status).toBe(401);
  expect([await (await work()).json(), await (await work()).json()]).toEqual([
    { sent: 1, dropped: 0 },
    { sent: 0, dropped: 0 },
  ]);
  const [mail] = (await sidecar.call("/email/outbox")).body.emails;
  expect(mail).toMatchObject({ to: ["ada@example.com"], subject: "notes.txt is ready for you" });
  const link = /http:\S+/.exec(mail.text)[0];
  expect(new Uint8Array(await (await request(link)).arrayBuffer())).toEqual(content);

  expect((await request(location, { method: "DELETE" })).status).toBe(204);
  expect([(await request(link)).status, (await sidecar.call("/storage/list")).body.objects]).toEqual([404, []]);
});

it("limits the shares to one address", async () => {
  const { share } = await startExample();
  const answers = await Promise.all(range(7).map(() => share("ada@example.com")));
  expect(answers.map(({ status }) => status).sort()).toEqual([201, 201, 201, 201, 201, 429, 429]);
  expect((await share("bo@example.com")).status).toBe(201);
});

it("keeps a notice through a mail outage, and drops one that is refused", async () => {
  const smtp = await startSmtp({ disabledCommands: ["STARTTLS", "AUTH"] });
  onTestFinished(smtp.stop);
  const proxy = await proxyForTest(`smtp://${smtp.address}?tls=none`);
  const { share, work } = await startExample({ EMAIL_URL: proxy.url, MIKCAR_QUEUE_VISIBILITY: "300ms" });
  await share("unknown@example.com");
  expect(await (await work()).json()).toEqual({ sent: 0, dropped: 1 });
  await share("ada@example.com");
  await proxy.cut();
  expect((await work()).status).toBe(503);
  await proxy.restore();
  await waitFor("the notice to come back", async () => (await (await work()).json()).sent);
  expect(smtp.received[0].recipients).toEqual(["ada@example.com"]);
});
