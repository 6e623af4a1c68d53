import { randomUUID } from "node:crypto";
import { badRequest } from "../core/errors.ts";
import type { ServiceRequest } from "../core/service.ts";
import { quoteInexactNumbers } from "./numbers.ts";

// Node 20's JSON.parse cannot show a number's source text. So a number that it would round is parsed as a string
// behind a mark that no client can guess.
const MARK = `${randomUUID()}=`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, "g");

/** The request's JSON body. Read its values with `exactNumber` and `stringifyExact`. */
export async function readExactJson(request: ServiceRequest): Promise<unknown> {
  const body = await request.json();
  const text = await request.text();
  const marked = quoteInexactNumbers(text, MARK);
  return marked === text ? body : JSON.parse(marked.trimStart());
}

/** The digits of `value` if it was a JSON number. */
export function exactNumber(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  return typeof value === "string" && value.startsWith(MARK) ? value.slice(MARK.length) : undefined;
}

export function stringifyExact(value: unknown): string {
  try {
    return JSON.stringify(value).replace(MARKED, "$1");
  } catch {
    throw badRequest("A JSON value is nested too deeply");
  }
}

export const parseExact = (json: string): unknown => JSON.parse(quoteInexactNumbers(json, MARK));
