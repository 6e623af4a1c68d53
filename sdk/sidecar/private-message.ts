import { HttpResponse } from "../core/response.ts";

/** A shorter message, such as a key's name, could be part of any text. It counts only as a whole value. */
const DISTINCTIVE_LENGTH = 12;

/** `response`, with `replacement` wherever its headers or text quote `message`. */
export function withoutMessage(response: HttpResponse, message: string, replacement: string): HttpResponse {
  const quoted = JSON.stringify(message);
  function screen(text: string): string {
    if (text === message) return replacement;
    if (message.length >= DISTINCTIVE_LENGTH) {
      return text.replaceAll(quoted.slice(1, -1), replacement).replaceAll(message, replacement);
    }
    return text.replace(/"(?:[^"\\]|\\.)*":?/g, (string) => (string === quoted ? `"${replacement}"` : string));
  }
  const { status, headers, body } = response;
  const screened = typeof body === "string" ? screen(body) : body;
  if (screened === body && headers.every(([, value]) => screen(value) === value)) return response;
  return new HttpResponse(
    status,
    headers.map(([name, value]) => [name, screen(value)]),
    screened,
  );
}
