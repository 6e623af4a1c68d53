/** What a `ServiceError` holds beside its status, code and message. */
export interface ServiceErrorOptions {
  /** Logged for a 5xx, never sent. */
  cause?: unknown;
  /** Extra members of the body. */
  details?: Record<string, unknown>;
  headers?: Record<string, string>;
}

/** Thrown by a route to answer `{ error, code, status }`. Any other error is a logged, opaque 500. */
export class ServiceError extends Error {
  override name = "ServiceError";
  readonly status: number;
  readonly code: string;
  readonly details: Record<string, unknown> | undefined;
  readonly headers: Record<string, string> | undefined;

  constructor(status: number, code: string, message: string, options: ServiceErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.status = status;
    this.code = code;
    this.details = options.details;
    this.headers = options.headers;
  }
}

/** A mistake in flags, variables or files. The command prints the message alone, so it should name the fix. */
export class ConfigError extends Error {
  override name = "ConfigError";
}

export const badRequest = (message: string): ServiceError => new ServiceError(400, "BAD_REQUEST", message);

export const notFound = (message: string): ServiceError => new ServiceError(404, "NOT_FOUND", message);

export const tooLarge = (message: string): ServiceError => new ServiceError(413, "PAYLOAD_TOO_LARGE", message);

/** Well-formed JSON with a missing or mistyped member. */
export const unprocessable = (message: string): ServiceError => new ServiceError(422, "INVALID_BODY", message);

/** The backend is out of reach, and trying again later may work. */
export const unavailable = (message: string, cause?: unknown): ServiceError =>
  new ServiceError(503, "UNAVAILABLE", message, { cause, headers: { "retry-after": "1" } });

export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses is an AggregateError with no message.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}
