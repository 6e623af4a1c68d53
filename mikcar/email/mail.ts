import { z } from "zod";
import { checkPrintable } from "../backends/names.ts";
import { badRequest, unprocessable } from "../core/errors.ts";
import { type Mailbox, parseMailbox } from "./address.ts";

const MAX_RECIPIENTS = 100;
const MAX_HEADERS = 50;
/** With its name, a header then fits SMTP's line of 998 characters even if it has no space to fold at. */
const MAX_HEADER_VALUE = 900;

/** Headers that say who a mail is from or for, or how its body is laid out. */
const RESERVED_HEADER =
  /^(from|sender|to|cc|bcc|reply-to|subject|return-path|mime-version|resent-.*|content-(?!language$).*)$/i;

const Addresses = z.union([z.array(z.string()), z.string().transform((address) => [address])], {
  error: "expected an array of addresses",
});

const MailBody = z.object({
  from: z.string(),
  to: Addresses,
  cc: Addresses.nullish(),
  bcc: Addresses.nullish(),
  reply_to: z.string().nullish(),
  subject: z.string(),
  text: z.string().nullish(),
  html: z.string().nullish(),
  headers: z.record(z.string(), z.string()).nullish(),
  // Other unknown members are ignored, but a mail must not go out without what it was meant to carry.
  attachments: z.array(z.unknown()).max(0, "attachments are not supported").nullish(),
});

/** A mail in which nothing can add a header or a recipient. */
export interface Mail {
  /** The members as the client sent them. */
  original: Omit<z.infer<typeof MailBody>, "attachments">;
  from: Mailbox;
  to: Mailbox[];
  cc: Mailbox[];
  bcc: Mailbox[];
  replyTo: Mailbox | undefined;
}

function checkHeaderValue(what: string, value: string): void {
  checkPrintable(what, value.replaceAll("\t", " "));
  if (value.length > MAX_HEADER_VALUE) throw badRequest(`${what} is longer than ${MAX_HEADER_VALUE} characters`);
}

function checkHeaders(headers: Record<string, string>): void {
  const entries = Object.entries(headers);
  if (entries.length > MAX_HEADERS) throw badRequest(`A mail has up to ${MAX_HEADERS} extra headers`);
  for (const [name, value] of entries) {
    if (!/^[a-z][\w.-]{0,75}$/i.test(name)) throw badRequest("A header's name is up to 76 letters, digits, - _ and .");
    if (RESERVED_HEADER.test(name)) throw badRequest(`The header ${name} cannot be set through headers`);
    checkHeaderValue(`The header ${name}`, value);
  }
}

/** Throws a 422 for a missing or mistyped member, and a 400 for a bad value. */
export function readMail(body: unknown): Mail {
  const parsed = MailBody.safeParse(body);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    throw unprocessable(`${issue?.path.join(".") || "body"}: ${issue?.message}`);
  }
  const { attachments: _, ...original } = parsed.data;
  const { to, cc, bcc, reply_to: replyTo } = original;
  const recipients = to.length + (cc?.length ?? 0) + (bcc?.length ?? 0);
  if (recipients === 0) throw badRequest("A mail needs a recipient in to, cc or bcc");
  if (recipients > MAX_RECIPIENTS) throw badRequest(`A mail has up to ${MAX_RECIPIENTS} recipients`);
  checkHeaderValue("subject", original.subject);
  checkHeaders(original.headers ?? {});
  const list = (member: "to" | "cc" | "bcc") =>
    (original[member] ?? []).map((text, index) => parseMailbox(`${member}.${index}`, text));
  return {
    original,
    from: parseMailbox("from", original.from),
    to: list("to"),
    cc: list("cc"),
    bcc: list("bcc"),
    replyTo: typeof replyTo === "string" ? parseMailbox("reply_to", replyTo) : undefined,
  };
}
