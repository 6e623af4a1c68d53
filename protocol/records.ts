// The records of `mik:core/handler`, as TypeScript sees them.
import { HANDLER_METHODS } from "./cases.ts";

export type Header = [name: string, value: string];

/** The `request-data` record of `mik:core/handler`. The bindings put header names in lower case, in both records. */
export interface RequestData {
  method: "get" | "post" | "put" | "patch" | "delete" | "head" | "options";
  path: string;
  headers: Header[];
  body?: Uint8Array | undefined;
}

/** The `response` record of `mik:core/handler`. */
export interface ResponseData {
  status: number;
  headers: readonly Header[];
  body?: Uint8Array | undefined;
}

/** A response whose body may still be text. The bindings encode it, often straight into the host's view. */
export interface Answer extends Omit<ResponseData, "body"> {
  body?: Uint8Array | string | undefined;
}

export function isSupportedMethod(method: string): method is RequestData["method"] {
  return (HANDLER_METHODS as readonly string[]).includes(method);
}
