// One call's redirects and retries, under its time limit.
import { rememberCallSite } from "../core/call-site.ts";
import { findHeader } from "../core/headers.ts";
import type { Failure, Head, OutboundRequest } from "../host/outbound.ts";
import { Deadline } from "./deadline.ts";
import { FetchError } from "./error.ts";
import { checkHost, type FetchOptions, redirected, withLength } from "./request.ts";
import { originOf } from "./url.ts";

/** Sends one request. `cancel` also closes a reply that has come and is not wanted. */
export type Send<Reply> = (request: OutboundRequest) => { outcome: Promise<Reply | Failure>; cancel(): void };

export interface Answered<Reply> {
  /** The last request, after any redirects. */
  request: OutboundRequest;
  reply: Reply;
  cancel(): void;
}

export const DEFAULT_TIMEOUT = 30_000;
const MAX_REDIRECTS = 10;
const IDEMPOTENT_METHODS = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"];
const RETRIED_STATUSES = [429, 502, 503, 504];
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];

/** For messages. The path stays out, since it may hold a token. */
export const nameOf = (request: OutboundRequest): string => `${request.method} ${originOf(request)}`;

export const callFailed = (request: OutboundRequest, { failure, reason }: Failure): FetchError =>
  new FetchError(failure, `${nameOf(request)} failed: ${reason}`);

async function attempt<Reply extends Head>(
  first: OutboundRequest,
  options: FetchOptions,
  deadline: Deadline,
  send: Send<Reply>,
): Promise<Answered<Reply>> {
  for (let request = first, hops = 0; ; hops++) {
    checkHost(request, options);
    let call!: ReturnType<Send<Reply>>;
    const reply = await deadline.run(() => {
      call = send(withLength({ ...request, headers: [...request.headers] }));
      return call;
    });
    if ("failure" in reply) throw callFailed(request, reply);
    const location = REDIRECT_STATUSES.includes(reply.status) ? findHeader(reply.headers, "location") : undefined;
    if (location === undefined || options.redirect === "manual") return { request, reply, cancel: () => call.cancel() };
    call.cancel();
    if (hops === MAX_REDIRECTS)
      throw new FetchError("response", `${nameOf(request)} redirected over ${MAX_REDIRECTS} times`);
    request = redirected(request, reply.status, location);
  }
}

/** Sends a request until it has the reply that the caller is to get, or throws a `FetchError`. */
export async function sendWithRetries<Reply extends Head>(
  request: OutboundRequest,
  options: FetchOptions,
  send: Send<Reply>,
): Promise<Answered<Reply>> {
  const { timeout = DEFAULT_TIMEOUT, retryDelay = 100 } = options;
  const isIdempotent = IDEMPOTENT_METHODS.includes(request.method) || findHeader(request.headers, "idempotency-key");
  const retries = isIdempotent ? (options.retries ?? 0) : 0;
  const fromCallSite = rememberCallSite();
  const deadline = new Deadline(nameOf(request), timeout, options.signal);
  try {
    for (let tried = 0; ; tried++) {
      let pause = tried < retries ? retryDelay * 2 ** tried * (0.5 + Math.random() / 2) : Number.POSITIVE_INFINITY;
      try {
        const answered = await attempt(request, options, deadline, send);
        const { status, headers } = answered.reply;
        if (!RETRIED_STATUSES.includes(status)) return answered;
        pause = Math.max(pause, Number(findHeader(headers, "retry-after")) * 1000 || 0);
        if (!deadline.allows(pause)) return answered;
        answered.cancel();
      } catch (error) {
        if (!(error instanceof FetchError && error.retryable && deadline.allows(pause))) throw error;
      }
      await deadline.sleep(pause);
    }
  } catch (error) {
    throw fromCallSite(error);
  } finally {
    deadline.release();
  }
}
