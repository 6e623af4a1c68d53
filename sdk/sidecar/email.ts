import type { SidecarErrorCode } from "./error.ts";
import { call, callJson } from "./transport.ts";

/** `ada@example.com` or `Ada <ada@example.com>`. Pass a name that a user typed as an object, and it stays a name. */
export type EmailAddress = string | { name: string; address: string };

/** A mail to send. */
export interface EmailMessage {
  from: EmailAddress;
  to: EmailAddress | readonly EmailAddress[];
  cc?: EmailAddress | readonly EmailAddress[] | undefined;
  bcc?: EmailAddress | readonly EmailAddress[] | undefined;
  replyTo?: EmailAddress | undefined;
  subject: string;
  text?: string | undefined;
  html?: string | undefined;
  /** Extra headers, such as `List-Unsubscribe`. */
  headers?: Readonly<Record<string, string>> | undefined;
}

/** What the mail server said to a mail that it took. */
export interface EmailReceipt {
  /** Over SMTP, the mail's `Message-ID`. */
  id: string;
  /** Recipients that the server refused while it took the mail for the others. */
  rejected: string[];
}

/** What became of one mail of a batch. */
export type EmailResult =
  ({ sent: true } & EmailReceipt) | { sent: false; error: string; code: SidecarErrorCode; retryable: boolean };

/** A mail that the `memory://` backend has kept. */
export interface OutboxEmail {
  id: string;
  /** RFC 3339. */
  sentAt: string;
  from: string;
  to: string[];
  cc: string[];
  bcc: string[];
  replyTo: string | undefined;
  subject: string;
  text: string | undefined;
  html: string | undefined;
  headers: Record<string, string>;
}

/** Sends mail through the sidecar's backend. */
export interface Email {
  send(message: EmailMessage): Promise<EmailReceipt>;
  /** A result for each message, in order. One that fails does not stop the others. */
  sendBatch(messages: readonly EmailMessage[]): Promise<EmailResult[]>;
  /** The latest mails, oldest first. Only the `memory://` backend has an outbox. */
  outbox(): Promise<OutboxEmail[]>;
  clearOutbox(): Promise<void>;
}

type WireResult =
  | { success: true; message_id: string; rejected?: string[] }
  | { success: false; error: string; code: string; retryable: boolean };

type WireOutboxEmail = Omit<OutboxEmail, "sentAt" | "replyTo" | "text" | "html"> & {
  sent_at: string;
  reply_to: string | null;
  text: string | null;
  html: string | null;
};

/** Giving up before the sidecar does would leave it unknown what was sent. */
const TIMEOUT = 120_000;

function addressText(mailbox: EmailAddress): string {
  return typeof mailbox === "string" ? mailbox : `"${mailbox.name.replace(/["\\]/g, "\\$&")}" <${mailbox.address}>`;
}

const addressList = (list: EmailMessage["cc"] = []) => [list].flat().map(addressText);

const toWire = ({ from, to, cc, bcc, replyTo, ...content }: EmailMessage) => ({
  ...content,
  from: from && addressText(from),
  to: addressList(to),
  cc: addressList(cc),
  bcc: addressList(bcc),
  reply_to: replyTo && addressText(replyTo),
});

/**
 * The sidecar's email service.
 *
 * @example
 * ```ts
 * import { email } from "mik-sdk/sidecar";
 *
 * await email.send({ from: "shop@example.com", to: "ada@example.com", subject: "Welcome", text: "Hello" });
 * ```
 */
export const email: Email = {
  async send(message) {
    const options = { json: toWire(message), timeout: TIMEOUT };
    const { id, rejected = [] } = await callJson<{ id: string; rejected?: string[] }>(
      "email",
      "POST",
      "/send",
      options,
    );
    return { id, rejected };
  },

  async sendBatch(messages) {
    const options = { json: { emails: messages.map(toWire) }, timeout: TIMEOUT };
    const { results } = await callJson<{ results: WireResult[] }>("email", "POST", "/send/batch", options);
    return results.map((result) =>
      result.success
        ? { sent: true, id: result.message_id, rejected: result.rejected ?? [] }
        : { sent: false, error: result.error, code: result.code, retryable: result.retryable },
    );
  },

  async outbox() {
    const { emails } = await callJson<{ emails: WireOutboxEmail[] }>("email", "GET", "/outbox");
    return emails.map(({ sent_at, reply_to, text, html, ...mail }) => ({
      ...mail,
      sentAt: sent_at,
      replyTo: reply_to ?? undefined,
      text: text ?? undefined,
      html: html ?? undefined,
    }));
  },

  clearOutbox: async () => void (await call("email", "DELETE", "/outbox")),
};
