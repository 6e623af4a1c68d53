import type { HeadersInput } from "./headers.ts";
import { encodeUtf8 } from "./utf8.ts";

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

/**
 * An error that the router answers with, instead of a 500. Everything in it but `cause` reaches the client.
 *
 * @example
 * ```ts
 * import { Problem } from "mik-sdk";
 *
 * throw new Problem({ status: 409, detail: "There are too few in stock", meta: { available: 3 } });
 * ```
 */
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

/** A problem as a client receives it. The members of its `meta` stand beside these. */
export interface ProblemDetails {
  type: string;
  title: string;
  status: number;
  detail?: string;
  instance?: string;
  /** What is wrong with each input, when `type` is `urn:problem:validation`. */
  errors?: FieldError[];
  [member: string]: unknown;
}

export const MAX_FIELD_ERRORS = 100;
const MAX_TEXT_LENGTH = 1000;
/** With the detail, this keeps the body under 64 KB. */
const MAX_ERRORS_BYTES = 56_000;

/** Shortens a text that may quote a client's input. */
export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;
}

/** JSON writes a UTF-16 unit in at most six bytes, and this much around an error's two texts. */
const mostBytesOf = ({ field, message }: FieldError): number => 6 * (field.length + message.length) + 26;

export function firstErrors(errors: readonly FieldError[]): FieldError[] {
  let mostBytes = 2;
  const listed = errors.slice(0, MAX_FIELD_ERRORS).map((error) => {
    const { field, message } = error;
    mostBytes += mostBytesOf(error);
    const isShort = !(field.length > MAX_TEXT_LENGTH || message.length > MAX_TEXT_LENGTH);
    return isShort ? error : { ...error, field: clip(field, MAX_TEXT_LENGTH), message: clip(message, MAX_TEXT_LENGTH) };
  });
  if (mostBytes <= MAX_ERRORS_BYTES) return listed;
  const texts = (): string => JSON.stringify(listed, ["field", "message"]);
  while (encodeUtf8(texts()).length > MAX_ERRORS_BYTES) listed.length >>= 1;
  return listed;
}

export const onlyFirst = (count: number): string => `; these are the first ${count} errors`;

/** The 400 problem for input that a client got wrong. It lists the first 100 errors, as far as they fit in 64 KB. */
export class ValidationProblem extends Problem {
  override name = "ValidationProblem";
  readonly errors: readonly FieldError[];

  constructor(detail: string, errors: readonly FieldError[]) {
    const listed = firstErrors(errors);
    const note = listed.length < errors.length ? onlyFirst(listed.length) : "";
    const summary = clip(detail, MAX_TEXT_LENGTH) + note;
    super({
      status: 400,
      type: "urn:problem:validation",
      title: "Validation Error",
      detail: summary,
      meta: { errors: listed },
    });
    this.errors = listed;
    const first = listed[0];
    if (first) this.message = `${summary}: ${first.field && `${first.field}: `}${first.message}`;
  }
}
