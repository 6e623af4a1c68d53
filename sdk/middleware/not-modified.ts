import type { HttpRequest } from "../core/request.ts";
import { HttpResponse } from "../core/response.ts";

/** A 304 has no body for these to describe. */
const BODY_HEADERS = /^content-(?:encoding|language|length|type)$/;

/** `If-None-Match` compares tags without their `W/`. */
function isListed(tag: string, condition: string): boolean {
  const bare = tag.replace(/^W\//, "");
  return condition.trim() === "*" || (condition.match(/"[^"]*"|[^\s,"]+/g)?.includes(bare) ?? false);
}

/** The response, or a 304 if the client already holds the version that `tag` names. */
export function unlessCurrent<Data>(response: HttpResponse<Data>, tag: string, req: HttpRequest): HttpResponse<Data> {
  if (!isListed(tag, req.headerAll("if-none-match").join(","))) return response;
  const headers = response.headers.filter(([name]) => !BODY_HEADERS.test(name));
  return new HttpResponse(304, headers);
}
