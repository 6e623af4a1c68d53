import { once } from "node:events";
import { connect } from "node:net";
import { expect } from "vitest";
import { waitFor } from "../support/process.ts";
import type { Service } from "../support/targets.ts";

export const APP = "test/http/app/app.ts";
export const ENV = { GREETING: "héllo", FLAG: "Yes", COUNT: "42" };

export function post(service: Service, path: string, body: unknown, type: string | null = "application/json") {
  const raw = typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
  return service.request(path, {
    method: "POST",
    body: Buffer.from(raw),
    headers: type ? { "content-type": type } : {},
  });
}

export async function jsonOf(pending: Promise<Response>, status = 200) {
  const response = await pending;
  const text = await response.text();
  expect(response.status, text).toBe(status);
  return JSON.parse(text);
}

export async function problemOf(pending: Promise<Response>, status: number) {
  expect((await pending).headers.get("content-type")).toBe("application/problem+json");
  return jsonOf(pending, status);
}

/** The messages of a validation problem, by field. */
export async function errorsOf(pending: Promise<Response>): Promise<Record<string, string>> {
  const problem = await problemOf(pending, 400);
  expect(problem.type).toBe("urn:problem:validation");
  return Object.fromEntries(problem.errors.map(({ field, message }) => [field, message]));
}

/** The first log entry that has `text` in it. */
export async function logged(service: Service, text: string) {
  const find = () =>
    service
      .log()
      .split("\n")
      .slice(0, -1)
      .find((line) => line.includes(text));
  const line = await waitFor(`"${text}" in the log`, find, 10_000);
  return JSON.parse(line.slice(line.indexOf("{")));
}

/** A bare connection, for requests that `fetch` will not send. */
export async function rawConnection(service: Service) {
  const socket = connect(Number(new URL(service.url).port), "127.0.0.1");
  await once(socket, "connect");
  let received = "";
  socket
    .on("error", () => {})
    .on("data", (data) => {
      received += data.toString("latin1");
    });
  const until = (pattern: RegExp) => waitFor(`${pattern}`, () => pattern.test(received) && received, 20_000);
  return { socket, until };
}

export async function rawRequest(service: Service, head: string, pattern = /\}$/) {
  const { socket, until } = await rawConnection(service);
  socket.write(`${head}\r\nHost: localhost\r\n\r\n`, "latin1");
  return until(pattern).finally(() => socket.destroy());
}
