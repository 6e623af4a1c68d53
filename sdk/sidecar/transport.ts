import { send } from "#host";
import { rememberCallSite } from "../core/call-site.ts";
import { decodeUtf8 } from "../core/utf8.ts";
import { callFailed, nameOf } from "../fetch/attempts.ts";
import { checkTimeout, MAX_DELAY, timedOut } from "../fetch/deadline.ts";
import { FetchError } from "../fetch/error.ts";
import { openReply } from "../fetch/fetch.ts";
import { prepare } from "../fetch/request.ts";
import { FetchResponse } from "../fetch/response.ts";
import { StreamedFetchResponse } from "../fetch/streamed-response.ts";
import { urlOf } from "../fetch/url.ts";
import { type OutboundRequest, TIMED_OUT } from "../host/outbound.ts";
import {
  DEFAULT_TIMEOUT,
  endpointOf,
  fetchOptionsFor,
  type RequestOptions,
  requestTo,
  type SidecarService,
} from "./endpoint.ts";
import { SidecarError } from "./error.ts";

export type SidecarResponse = FetchResponse;

export interface CallOptions extends RequestOptions {
  /** Returns a 404 for a missing thing instead of throwing. A 404 for a service that is off still throws. */
  allowMissing?: boolean | undefined;
}

/** One path segment. URLs have no way to spell an empty one, `.` or `..`, so those are refused. */
export function encodeSegment(text: string): string {
  if (typeof text === "string" && text !== "" && text !== "." && text !== "..") {
    try {
      return encodeURIComponent(text);
    } catch {
      // A lone surrogate.
    }
  }
  throw new SidecarError("BAD_REQUEST", 'A name must be well-formed text, and not empty, "." or ".."');
}

/** The body of a response as JSON. It is our own sidecar's, so the limits meant for clients' input do not apply. */
export function readJson<T>(response: SidecarResponse, parse: (text: string) => unknown = JSON.parse): T {
  try {
    return parse(decodeUtf8(response.bytes()) ?? response.text()) as T;
  } catch (cause) {
    const message = "The sidecar's answer is not JSON. Does MIKCAR_URL point at mikcar?";
    throw new SidecarError("BAD_RESPONSE", message, { sidecarStatus: response.status, cause });
  }
}

/** For answers with no JSON body: those to HEAD, and a proxy's. */
function codeFor(status: number): string {
  if (status === 401) return "UNAUTHORIZED";
  if (status === 404) return "NOT_FOUND";
  if (status === 408 || status === 504) return "TIMEOUT";
  if (status === 413) return "PAYLOAD_TOO_LARGE";
  if (status === 502 || status === 503) return "UNAVAILABLE";
  return status >= 500 ? "INTERNAL_ERROR" : status >= 400 ? "BAD_REQUEST" : "BAD_RESPONSE";
}

export function errorFrom(response: SidecarResponse): SidecarError {
  let body: Record<string, unknown> = {};
  try {
    body = Object(readJson(response));
  } catch {
    // The status alone has to do.
  }
  const { error, code, status: _, ...details } = body;
  return new SidecarError(
    typeof code === "string" ? code : (response.header("x-error-code") ?? codeFor(response.status)),
    typeof error === "string" ? error : `The sidecar answered ${response.status}`,
    { sidecarStatus: response.status, details },
  );
}

export function transportError(cause: unknown): unknown {
  if (!(cause instanceof FetchError)) return cause;
  const { kind, message } = cause;
  if (kind === "invalid_url")
    return new SidecarError("NOT_CONFIGURED", `MIKCAR_URL is unusable: ${message}`, { cause });
  if (kind === "invalid_request") return new SidecarError("BAD_REQUEST", message, { cause });
  if (kind === "too_large") return new SidecarError("RESULT_TOO_LARGE", message, { cause });
  if (kind === "timeout") return new SidecarError("TIMEOUT", "The sidecar did not answer in time", { cause });
  return new SidecarError("UNREACHABLE", `Cannot reach the sidecar: ${message}`, { cause });
}

/**
 * One attempt under a time limit, which is all that `fetch` does where there are no retries, redirects or signal.
 * It takes callbacks because each promise on the way costs an interpreter as much as a call to the host.
 */
export function sendOnce(
  request: OutboundRequest,
  timeout: number,
  onResponse: (response: SidecarResponse) => void,
  onFailure: (error: unknown) => void,
): void {
  checkTimeout(timeout);
  send(request, Math.min(timeout, MAX_DELAY)).outcome.then((reply) => {
    if (!("failure" in reply)) onResponse(new FetchResponse(urlOf(request), reply.status, reply.headers, reply.body));
    else
      onFailure(transportError(reply === TIMED_OUT ? timedOut(nameOf(request), timeout) : callFailed(request, reply)));
  });
}

/** Sends one request to a service; `path` is already encoded. Anything but a 2xx throws a `SidecarError`. */
export async function call(
  service: SidecarService,
  method: string,
  path: string,
  options: CallOptions = {},
): Promise<SidecarResponse> {
  const endpoint = endpointOf(service);
  const fromCallSite = rememberCallSite();
  let response: SidecarResponse;
  try {
    const request = requestTo(endpoint, method, path, options);
    response = await new Promise((resolve, reject) =>
      sendOnce(request, options.timeout ?? DEFAULT_TIMEOUT, resolve, reject),
    );
  } catch (cause) {
    throw fromCallSite(transportError(cause));
  }
  if (response.ok) return response;
  const error = errorFrom(response);
  if (options.allowMissing && error.code === "NOT_FOUND") return response;
  throw fromCallSite(error);
}

/** `call`, for a route that answers with JSON. */
export async function callJson<T>(
  service: SidecarService,
  method: string,
  path: string,
  options?: CallOptions,
): Promise<T> {
  return readJson(await call(service, method, path, options));
}

/** A GET whose body is read as it arrives, with `timeout` for each chunk. `undefined` if the thing is missing. */
export async function callStreamed(
  service: SidecarService,
  path: string,
  options: Pick<CallOptions, "timeout" | "maxResponseSize">,
): Promise<StreamedFetchResponse | undefined> {
  const fromCallSite = rememberCallSite();
  const fail = (cause: unknown): never => {
    throw fromCallSite(transportError(cause));
  };
  const open = async () => {
    const endpoint = endpointOf(service);
    const fetchOptions = fetchOptionsFor(endpoint, "GET", options);
    return openReply(prepare(endpoint.url + path, fetchOptions), fetchOptions);
  };
  const { url, status, headers, body } = await open().catch(fail);
  const isFound = status === 200;
  const response = new StreamedFetchResponse(url, status, headers, body, isFound ? options.maxResponseSize : undefined);
  if (isFound) return response;
  const error = errorFrom(new FetchResponse(url, status, headers, await response.bytes().catch(fail)));
  return error.code === "NOT_FOUND" ? undefined : fail(error);
}
