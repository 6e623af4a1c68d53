// The answers that the bridge gives by itself.
import type { ResponseData } from "./records.ts";

function problem(status: number, title: string, detail: string | undefined, path: string): ResponseData {
  const text = JSON.stringify({ type: "about:blank", title, status, detail, instance: path });
  const ascii = text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const body = Uint8Array.from(ascii, (character) => character.charCodeAt(0));
  return { status, headers: [["content-type", "application/problem+json"]], body };
}

export function tooLarge(path: string, limit?: number): ResponseData {
  const detail = `The request body is over ${limit === undefined ? "the size limit" : `${limit} bytes`}`;
  return problem(413, "Payload Too Large", detail, path);
}

export function notImplemented(path: string): ResponseData {
  return problem(501, "Not Implemented", "The method must be GET, POST, PUT, PATCH, DELETE, HEAD or OPTIONS", path);
}

export function cutShort(path: string): ResponseData {
  return problem(400, "Bad Request", "The request body ended before it was complete", path);
}

export function internalError(path: string): ResponseData {
  return problem(500, "Internal Server Error", undefined, path);
}
