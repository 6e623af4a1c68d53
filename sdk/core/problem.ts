import type { HeadersInput } from "./headers.ts";

/** The members of an RFC 7807 problem. */
export interface ProblemInit {
  status: number;
  /** Defaults to the status's standard name. */
  title?: string | undefined;
  detail?: string | undefined;
  /** Defaults to `about:blank`. */
  type?: string | undefined;
  instance?: string | undefined;
  /** Extra members of the body. They cannot replace the standard ones. */
  meta?: Record<string, unknown> | undefined;
  headers?: HeadersInput | undefined;
}

/** An error that the router answers with, instead of a 500. Everything in it but `cause` reaches the client. */
export class Problem extends Error implements ProblemInit {
  override name = "Problem";
  readonly status: number;
  readonly title: string | undefined;
  readonly detail: string | undefined;
  readonly type: string | undefined;
  readonly instance: string | undefined;
  readonly meta: Record<string, unknown> | undefined;
  readonly headers: HeadersInput | undefined;

  constructor(init: ProblemInit, options?: { cause?: unknown }) {
    super(init.detail ?? init.title ?? `Status ${init.status}`, options);
    this.status = init.status;
    this.title = init.title;
    this.detail = init.detail;
    this.type = init.type;
    this.instance = init.instance;
    this.meta = init.meta;
    this.headers = init.headers;
  }
}

/** One thing wrong with an input. `field` is a dotted path, empty for the input as a whole. */
export interface FieldError {
  field: string;
  message: string;
}

/** The 400 problem for input that a client got wrong. */
export class ValidationProblem extends Problem {
  override name = "ValidationProblem";
  readonly errors: readonly FieldError[];

  constructor(detail: string, errors: readonly FieldError[]) {
    super({ status: 400, type: "urn:problem:validation", title: "Validation Error", detail, meta: { errors } });
    this.errors = errors;
    const first = errors[0];
    if (first) this.message = `${detail}: ${first.field && `${first.field}: `}${first.message}`;
  }
}
