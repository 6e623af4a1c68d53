import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { loopbackCertificate } from "../support/emulators.ts";
import { tempDir } from "../support/process.ts";
import { LOGIN, PASSWORD, startSmtp, USER } from "./email-support.ts";
import {
  expectToRideOutOutages,
  proxyForTest,
  range,
  type Served,
  SHORT_TIMEOUT,
  serve,
  serveForTest,
} from "./services-support.ts";

const folder = tempDir();
const { key, cert, file: ca } = loopbackCertificate(folder.path);
afterAll(folder.remove);

const PLAIN = { disabledCommands: ["STARTTLS"], authOptional: true, allowInsecureAuth: true };
const MAIL = { from: "shop@example.com", to: ["ada@example.com"], subject: "Hello", text: "Hi" };

const send = (sidecar, changes = {}) => sidecar.call("/email/send", { json: { ...MAIL, ...changes } });
const sendBatch = (sidecar, changes) =>
  sidecar.call("/email/send/batch", { json: { emails: changes.map((change) => ({ ...MAIL, ...change })) } });

async function smtpForTest(options, onMail?) {
  const smtp = await startSmtp(options, onMail);
  onTestFinished(smtp.stop);
  return smtp;
}

describe.each([
  ["memory", undefined, () => "memory://"],
  ["plain SMTP", PLAIN, (address) => `smtp://${address}?tls=none`],
  ["STARTTLS", { key, cert }, (address) => `smtp://${LOGIN}${address}?ca=${ca}`],
  ["implicit TLS", { key, cert, secure: true }, (address) => `smtps://${LOGIN}${address}?ca=${ca}`],
])("email on %s", (backend, options, url) => {
  let smtp: Awaited<ReturnType<typeof startSmtp>> | undefined;
  let sidecar: Served;
  beforeAll(async () => {
    smtp = options && (await startSmtp(options));
    sidecar = await serve("email", url(smtp?.address));
  });
  afterAll(() => Promise.all([sidecar.close(), smtp?.stop()]));

  /** What has arrived since the last call. */
  async function arrived() {
    if (smtp) return smtp.received.splice(0);
    const { emails } = (await sidecar.call("/email/outbox")).body;
    await sidecar.call("/email/outbox", { method: "DELETE" });
    return emails;
  }

  it("delivers every part of a mail", async () => {
    const content = { subject: "Grüße 😀", text: "one\n.\ntwo é\n", html: "<p>é</p>\n" };
    const people = {
      from: "Zoë <shop@example.com>",
      to: ['"Lovelace, Ada" <ada@example.com>', "bo@example.com"],
      cc: ["cy@example.com"],
      bcc: ["hidden@example.com"],
      reply_to: "help@example.com",
    };
    const { body } = await send(sidecar, { ...content, ...people, headers: { "X-Campaign": "spring" }, unknown: 1 });
    expect(body).toEqual({ id: expect.any(String), success: true });
    const [mail, ...more] = await arrived();
    expect([mail.subject, mail.text.trim(), mail.html.trim(), more]).toEqual([
      content.subject,
      content.text.trim(),
      content.html.trim(),
      [],
    ]);
    if (!smtp) {
      expect(mail).toMatchObject({ id: body.id, ...people, headers: { "X-Campaign": "spring" } });
      return;
    }
    const isSecured = backend !== "plain SMTP";
    expect(mail).toMatchObject({
      messageId: body.id,
      sender: "shop@example.com",
      recipients: ["ada@example.com", "bo@example.com", "cy@example.com", "hidden@example.com"],
      from: { name: "Zoë", address: "shop@example.com" },
      to: [{ name: "Lovelace, Ada", address: "ada@example.com" }, { address: "bo@example.com" }],
      replyTo: [{ address: "help@example.com" }],
      secure: isSecured,
    });
    expect(mail.user || undefined).toBe(isSecured ? USER : undefined);
    expect(mail.raw).toMatch(/^X-Campaign: spring\r$/m);
    expect(mail.raw).toContain("multipart/alternative");
    expect(mail.raw).not.toContain("hidden@");
  });

  it("lets no text add a header or a recipient", async () => {
    const extra = "\r\nBcc: extra@example.com";
    const attempts = [
      ...[extra, "\nX: y", "\rX: y", "\0", "\u0085"].map((text) => ({ subject: `Hi${text}` })),
      { from: `shop@example.com${extra}` },
      { from: `Shop${extra} <shop@example.com>` },
      { to: ["ada@example.com>\r\nRCPT TO:<extra@example.com"] },
      { to: ["ada@example.com, extra@example.com"] },
      { to: ["extra@example.com, Ada <ada@example.com>"] },
      { to: ["Ada <extra@example.com>, <ada@example.com>"] },
      { cc: ["group: extra@example.com;"] },
      { bcc: ["ada@example.com (extra@example.com)"] },
      { reply_to: `help@example.com${extra}` },
      { headers: { "X-Note": `a${extra}` } },
      { headers: { [`X-Note: a${extra}`]: "b" } },
      ...["Bcc", "bCC ", "From", "Resent-To", "Content-Type"].map((name) => ({
        headers: { [name]: "extra@example.com" },
      })),
    ];
    for (const attempt of attempts) {
      expect([attempt, (await send(sidecar, attempt)).body]).toMatchObject([
        attempt,
        { status: 400, code: "BAD_REQUEST", success: false },
      ]);
    }
    expect(await arrived()).toEqual([]);
  });

  it("names what is wrong with a mail", async () => {
    for (const [change, status, message] of [
      [{ to: [] }, 400, "needs a recipient"],
      [{ to: ["ada@example.com", "nobody"] }, 400, "to.1 is not one email address"],
      [{ from: "a@b..c" }, 400, "from is not"],
      [{ to: range(101).map((index) => `a${index}@example.com`) }, 400, "up to 100 recipients"],
      [{ subject: undefined }, 422, "subject"],
      [{ text: { path: "/any/file" } }, 422, "text"],
      [{ attachments: [{}] }, 422, "attachments are not supported"],
    ]) {
      expect((await send(sidecar, change)).body).toMatchObject({ status, error: expect.stringContaining(message) });
    }
    expect(await arrived()).toEqual([]);
  });

  it("accounts for each mail of a batch, and lets none stop the others", async () => {
    const { status, body } = await sendBatch(sidecar, [
      { subject: "1" },
      { to: ["nobody"] },
      { from: 5 },
      { subject: "4", to: [], bcc: ["b@example.com"], html: null },
    ]);
    const [sent, failed] = [
      { success: true, message_id: expect.any(String) },
      { success: false, error: expect.any(String), retryable: false },
    ];
    expect([status, body]).toMatchObject([200, { sent: 2, failed: 2, results: [sent, failed, failed, sent] }]);
    expect((await arrived()).map(({ subject }) => subject)).toEqual(["1", "4"]);
    expect((await sendBatch(sidecar, [])).body).toEqual({ sent: 0, failed: 0, results: [] });
  });

  it("is ready, and has an outbox only in memory", async () => {
    expect([(await sidecar.call("/ready")).status, (await sidecar.call("/email/outbox")).status]).toEqual([
      200,
      smtp ? 404 : 200,
    ]);
  });
});

it("keeps the latest 1000 mails in the outbox", async () => {
  const sidecar = await serveForTest("email", "memory://");
  await sendBatch(
    sidecar,
    range(1000).map((index) => ({ subject: `${index}` })),
  );
  await send(sidecar, { subject: "last" });
  const { emails, count } = (await sidecar.call("/email/outbox")).body;
  expect([count, emails[0].subject, emails.at(-1).subject]).toEqual([1000, "1", "last"]);
});

describe("SMTP", () => {
  it("tells a refused mail from a deferred one, and reports recipients refused among others", async () => {
    const smtp = await smtpForTest(PLAIN);
    const sidecar = await serveForTest("email", `smtp://${smtp.address}?tls=none`);
    const answerFor = async (...to) => (await send(sidecar, { to })).body;
    expect(await answerFor("unknown@example.com")).toMatchObject({
      status: 400,
      code: "MAIL_REJECTED",
      success: false,
      error: expect.stringContaining("No such user"),
    });
    expect(await answerFor("busy@example.com")).toMatchObject({ status: 503, code: "MAIL_DEFERRED" });
    expect(await answerFor("unknown@example.com", "ada@example.com")).toMatchObject({
      success: true,
      rejected: ["unknown@example.com"],
    });
    const { results } = (await sendBatch(sidecar, [{ to: ["busy@example.com"] }, { to: ["unknown@example.com"] }, {}]))
      .body;
    expect(results).toMatchObject([{ retryable: true }, { retryable: false }, { success: true }]);
  });

  it("keeps a name that looks like addresses a name", async () => {
    const smtp = await smtpForTest(PLAIN);
    const name = 'x" <extra@example.com>, "y';
    await send(await serveForTest("email", `smtp://${smtp.address}?tls=none`), {
      to: [`${JSON.stringify(name)} <ada@example.com>`],
    });
    expect(smtp.received).toMatchObject([
      { recipients: ["ada@example.com"], to: [{ name, address: "ada@example.com" }] },
    ]);
  });

  it.each([
    ["has no STARTTLS", PLAIN, (address) => `smtp://${LOGIN}${address}`, "add ?tls=none"],
    ["has an untrusted certificate", { key, cert }, (address) => `smtp://${LOGIN}${address}`, "certificate"],
    ["is not TLS from the start", PLAIN, (address) => `smtps://${LOGIN}${address}`, "wrong version number"],
    ["refuses the login", { key, cert }, (address) => `smtp://ada:wrong-word@${address}?ca=${ca}`, "Bad login"],
    ["wants a login", { key, cert }, (address) => `smtp://${address}?ca=${ca}`, "530"],
  ])("sends nothing to a server that %s, and logs why", async (_, options, url, reason) => {
    const smtp = await smtpForTest(options);
    const sidecar = await serveForTest("email", url(smtp.address));
    expect([(await send(sidecar)).body.code, smtp.received]).toEqual(["BACKEND_ERROR", []]);
    expect(sidecar.output()).toContain(reason);
    for (const secret of [PASSWORD, encodeURIComponent(PASSWORD), "wrong-word"])
      expect(sidecar.output()).not.toContain(secret);
  });

  it("answers 503 during an outage and then recovers", async () => {
    const proxy = await proxyForTest(`smtp://${(await smtpForTest(PLAIN)).address}?tls=none`);
    const sidecar = await serveForTest("email", proxy.url, SHORT_TIMEOUT);
    await expectToRideOutOutages(sidecar, proxy, () => send(sidecar));
    await proxy.cut();
    expect((await sendBatch(sidecar, [{}, {}])).status).toBe(503);
  });

  it("says which mails to send again when the server goes in the middle of a batch", async () => {
    const smtp = await smtpForTest(PLAIN, async () => smtp.received.length === 2 && proxy.cut());
    const proxy = await proxyForTest(`smtp://${smtp.address}?tls=none`);
    const { status, body } = await sendBatch(await serveForTest("email", proxy.url), [{}, {}, {}, { to: [] }]);
    expect([status, body.results]).toMatchObject([
      200,
      [{ success: true }, { retryable: true }, { retryable: true }, { retryable: false }],
    ]);
    expect(smtp.received.length).toBe(2);
  });

  it("starts no more of a batch once its time is up", async () => {
    const smtp = await smtpForTest(PLAIN, () => new Promise((resolve) => setTimeout(resolve, 300)));
    const env = { MIKCAR_EMAIL_BATCH_TIME: "250ms", MIKCAR_REQUEST_TIMEOUT: "100ms" };
    const { body } = await sendBatch(await serveForTest("email", `smtp://${smtp.address}?tls=none`, env), [{}, {}]);
    expect([body.results, smtp.received.length]).toMatchObject([[{ success: true }, { retryable: true }], 1]);
  });
});
