import { proxiedFetch, whyUnreachable } from "../proxy.ts";
import { printable, UserError } from "../terminal.ts";

const TIMEOUT = 30_000;
/** An upload may take as long as it would at this many bytes a millisecond. */
const SLOWEST_UPLOAD = 20;

/** `fetch`, with a deadline and with a plain message for a server that cannot be reached. */
export async function send(url: URL, init: RequestInit & { body?: Uint8Array | URLSearchParams }): Promise<Response> {
  const size = init.body instanceof Uint8Array ? init.body.length : 0;
  // A Blob, unlike bytes, can be sent again after a redirect.
  const body = init.body instanceof Uint8Array ? new Blob([init.body]) : init.body;
  try {
    return await proxiedFetch(url, {
      ...init,
      body,
      signal: AbortSignal.timeout(TIMEOUT + Math.ceil(size / SLOWEST_UPLOAD)),
    });
  } catch (error) {
    const { cause } = error as Error & { cause?: NodeJS.ErrnoException };
    const plainHttp = cause?.code === "ERR_SSL_WRONG_VERSION_NUMBER";
    const reason = plainHttp ? "it does not speak HTTPS; --insecure allows that" : whyUnreachable(error);
    throw new UserError(`Cannot reach ${url.host}: ${reason}.`);
  }
}

/** The status, with the messages of the distribution specification's error body if there is one. */
export async function describeFailure(response: Response): Promise<string> {
  const body = (await response.json().catch(() => undefined)) as { errors?: { message?: string; code?: string }[] };
  const messages = Array.isArray(body?.errors) ? body.errors.map((error) => error?.message || error?.code) : [];
  return printable([`status ${response.status}`, ...messages].join(", ").slice(0, 500));
}
