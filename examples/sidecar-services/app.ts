// Shares a file by email, with KV, storage, a queue, a secret and email. The mail lands in the sidecar's outbox.
//   SECRETS_URL=env:// SECRET_WORKER_TOKEN=letmein mik dev examples/sidecar-services/app.ts
//   curl --data-binary @notes.txt 'localhost:8080/shares?name=notes.txt&to=ada@example.com'
//   curl -X POST -H 'Authorization: Bearer letmein' localhost:8080/worker/notify
import { bytes, created, ensure, env, guard, log, noContent, ok, random, routes, z } from "mik-sdk";
import { bearerAuth } from "mik-sdk/middleware";
import { email, isSidecarError, kv, queue, secrets, storage } from "mik-sdk/sidecar";

const SHARE_SECONDS = 7 * 24 * 3600;
const SHARES_AN_HOUR = 5;
const NOTICES_A_RUN = 20;

const ShareId = z.object({ id: z.uuid() });
const NewShare = z.object({ name: z.string().regex(/^[\w .()-]{1,100}$/), to: z.email() });
const Share = z.object({ id: z.uuid(), name: z.string(), size: z.int() }).meta({ id: "Share" });
const Outcome = z.object({ sent: z.int(), dropped: z.int() });

type Share = z.infer<typeof Share>;
type Notice = Share & { to: string };

const findShare = async (id: string): Promise<Share> =>
  ensure(await kv.getJson<Share>(`share:${id}`), 404, "No such share, or it has expired");

/** Gives false for a mail that will never be accepted. Any other failure throws, and the notice comes back. */
async function notify({ id, name, to }: Notice): Promise<boolean> {
  try {
    await email.send({
      from: { name: "File drop", address: env.get("MAIL_FROM", "drop@example.com") },
      to,
      subject: `${name} is ready for you`,
      text: `Download it within a week: ${env.get("PUBLIC_URL", "http://localhost:8080")}/shares/${id}/file`,
    });
    return true;
  } catch (error) {
    if (!isSidecarError(error, "MAIL_REJECTED", "BAD_REQUEST")) throw error;
    log.warn("Dropped a notice", { share: id, reason: error.message });
    return false;
  }
}

// A component runs only while it serves a request, so a scheduler calls this to work off the queue.
const worker = routes()
  .use(bearerAuth({ token: () => secrets.require("worker/token") }))
  .post("/notify", { summary: "Send the waiting notices", returns: Outcome }, async () => {
    const outcome = { sent: 0, dropped: 0 };
    while (outcome.sent + outcome.dropped < NOTICES_A_RUN) {
      const message = await queue.pop<Notice>("notices", { ack: "manual" });
      if (!message) break;
      outcome[(await notify(message.payload)) ? "sent" : "dropped"]++;
      await queue.ack(message);
    }
    return ok(outcome);
  });

export default routes()
  .post(
    "/shares",
    { summary: "Share the body", query: NewShare, returns: Share, status: 201 },
    async ({ query, req }) => {
      const recent = await kv.increment(`recent:${query.to.toLowerCase()}`, { ttl: 3600 });
      guard(recent <= SHARES_AN_HOUR, 429, "This address has had enough files for an hour");
      const content = req.bytes();
      const share = { id: random.uuid(), name: query.name, size: content.length };
      await storage.put(`shares/${share.id}`, content);
      await kv.setJson(`share:${share.id}`, share, { ttl: SHARE_SECONDS });
      await queue.push("notices", { ...share, to: query.to });
      return created(`/shares/${share.id}`, share);
    },
  )
  .get("/shares/{id}", { summary: "Describe a share", path: ShareId, returns: Share }, async ({ path }) =>
    ok(await findShare(path.id)),
  )
  .get("/shares/{id}/file", { summary: "Download a share", path: ShareId }, async ({ path }) => {
    const { name } = await findShare(path.id);
    const content = ensure(await storage.get(`shares/${path.id}`), 404, "The file is gone");
    return bytes(content, { headers: { "content-disposition": `attachment; filename="${name}"` } });
  })
  .delete("/shares/{id}", { summary: "Withdraw a share", path: ShareId }, async ({ path }) => {
    await kv.delete(`share:${path.id}`);
    await storage.delete(`shares/${path.id}`);
    return noContent();
  })
  .mount("/worker", worker);
