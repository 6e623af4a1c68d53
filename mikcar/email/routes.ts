import { z } from "zod";
import { ServiceError, unavailable } from "../core/errors.ts";
import { jsonBody } from "../core/input.ts";
import type { Reply, Route, ServiceContext, ServiceRequest } from "../core/service.ts";
import type { EmailBackend, Receipt } from "./backend.ts";
import { readMail } from "./mail.ts";

const MAX_BATCH = 1000;

const Batch = z.object({ emails: z.array(z.unknown()).max(MAX_BATCH) });

const refusals = ({ rejected }: Receipt) => (rejected.length > 0 ? { rejected } : {});

/** Clients of mikcar read `success` from a failed send as well. */
function asFailedSend(error: unknown): unknown {
  if (!(error instanceof ServiceError)) return error;
  const { status, code, message, cause, headers } = error;
  return new ServiceError(status, code, message, { cause, headers, details: { success: false } });
}

/** Whether the next mail would fail the same way. */
const isServerFailure = ({ code }: ServiceError) => code === "UNAVAILABLE" || code === "BACKEND_ERROR";

export function emailRoutes(backend: EmailBackend, { settings, stopping, log }: ServiceContext): Route[] {
  const batchTime = settings.duration("MIKCAR_EMAIL_BATCH_TIME", 20_000);

  async function send(request: ServiceRequest): Promise<Reply> {
    try {
      const receipt = await backend.send(readMail(await request.json()));
      return { json: { id: receipt.id, success: true, ...refusals(receipt) } };
    } catch (error) {
      throw asFailedSend(error);
    }
  }

  /** Once a mail has gone the answer is a 200 that accounts for each, so that a retry can leave out those sent. */
  async function sendBatch(request: ServiceRequest): Promise<Reply> {
    const { emails } = await jsonBody(request, Batch);
    const deadline = performance.now() + batchTime;
    const results: object[] = [];
    let sent = 0;
    let outage: ServiceError | undefined;
    for (const body of emails) {
      try {
        const mail = readMail(body);
        if (outage) throw outage;
        if (performance.now() > deadline || stopping.aborted || request.signal.aborted) {
          throw unavailable("The batch ran out of time before this mail was tried");
        }
        const receipt = await backend.send(mail);
        results.push({ success: true, message_id: receipt.id, ...refusals(receipt) });
        sent++;
      } catch (error) {
        if (!(error instanceof ServiceError)) throw error;
        if (isServerFailure(error)) outage = error;
        results.push({ success: false, error: error.message, code: error.code, retryable: error.status >= 500 });
      }
    }
    if (outage && sent === 0) throw asFailedSend(outage);
    if (outage) log.error("A batch of mail was cut short", { service: "email", error: outage });
    return { json: { sent, failed: results.length - sent, results } };
  }

  // A 408 while a mail is still on its way would invite a duplicate; the backend has time limits of its own.
  return [
    { method: "POST", path: "/send", handle: send, timeout: false },
    { method: "POST", path: "/send/batch", handle: sendBatch, timeout: false },
    ...(backend.routes ?? []),
  ];
}
