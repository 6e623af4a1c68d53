import { backendTimeout, outOfReach, refusedBy } from "../backends/failures.ts";
import { oneOf, parseBackendUrl, readAuthority } from "../backends/url.ts";
import { loadDriver } from "../core/drivers.ts";
import { ConfigError, messageOf, ServiceError } from "../core/errors.ts";
import type { ServiceContext } from "../core/service.ts";
import type { EmailBackend } from "./backend.ts";

const SYSTEM = "The mail server";
/** The ports of local relays and test servers. */
const PLAIN_PORTS = [25, 1025, 2525];
const IMPLICIT_TLS_PORT = 465;
const AUTH_REQUIRED = 530;
const CLOSING = 421;

function explain(error: unknown): ServiceError {
  const { code, responseCode = 0, response } = error as { code?: string; responseCode?: number; response?: string };
  const isAboutMail = (code === "EENVELOPE" || code === "EMESSAGE") && responseCode !== AUTH_REQUIRED;
  if (responseCode >= 400 && responseCode < 500) {
    if (!isAboutMail || responseCode === CLOSING) return outOfReach(SYSTEM, error);
    return new ServiceError(503, "MAIL_DEFERRED", `${SYSTEM} asks to try again later: ${response}`);
  }
  if (isAboutMail) return new ServiceError(400, "MAIL_REJECTED", `${SYSTEM} refused: ${response ?? messageOf(error)}`);
  if (code === "ETLS" && responseCode >= 500) {
    return refusedBy(SYSTEM, new Error("The server has no STARTTLS. To send without, add ?tls=none to EMAIL_URL"));
  }
  const isRefusal = responseCode >= 500 || /certificate|wrong version number/i.test(messageOf(error));
  return isRefusal ? refusedBy(SYSTEM, error) : outOfReach(SYSTEM, error);
}

export function securityOf(scheme: string, port: number, option: string | undefined): "none" | "starttls" | "implicit" {
  const asked = oneOf("tls", option, ["none", "starttls"]);
  if (scheme === "smtps" && asked) throw new ConfigError("smtps:// is TLS from the start, and takes no tls option");
  if (asked) return asked;
  if (scheme === "smtps" || port === IMPLICIT_TLS_PORT) return "implicit";
  return PLAIN_PORTS.includes(port) ? "none" : "starttls";
}

/** Each mail has a connection of its own, so none is ever sent again by a pool that retries. */
export async function smtpEmail(url: string, { settings, log }: ServiceContext): Promise<EmailBackend> {
  const { scheme, host, user, password, options, ...address } = parseBackendUrl(url, ["tls", "ca", "name"]);
  const port = address.port ?? (scheme === "smtps" ? IMPLICIT_TLS_PORT : 587);
  const security = securityOf(scheme, port, options.tls);
  const ca = readAuthority(options.ca, security === "none" && "set tls=starttls");
  const timeout = backendTimeout(settings);
  // A server may quote the login back in its refusal.
  for (const form of [password, `\0${user}\0${password}`])
    if (password) log.conceal(Buffer.from(form).toString("base64"));
  const { createTransport } = await loadDriver<typeof import("nodemailer")>("nodemailer", "SMTP");
  const transport = createTransport({
    host,
    port,
    name: options.name,
    secure: security === "implicit",
    requireTLS: security === "starttls",
    ignoreTLS: security === "none",
    tls: { ca },
    auth: user || password ? { user, pass: password } : undefined,
    dnsTimeout: timeout,
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
    disableFileAccess: true,
    disableUrlAccess: true,
  });

  return {
    async send({ original, ...mailboxes }) {
      const { subject, text, html, headers } = original;
      const content = { subject, text: text ?? undefined, html: html ?? undefined, headers: headers ?? undefined };
      try {
        const { messageId, rejected } = await transport.sendMail({ ...mailboxes, ...content });
        return { id: messageId, rejected };
      } catch (error) {
        throw explain(error);
      }
    },
    ready: () => transport.verify().catch((error) => Promise.reject(explain(error))),
  };
}
