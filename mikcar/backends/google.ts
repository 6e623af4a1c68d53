import { messageOf, type ServiceError } from "../core/errors.ts";
import { httpFailure, refusedBy } from "./failures.ts";

/** Google's libraries put the HTTP status in one of three places, and a gRPC code or an errno in the same ones. */
export function googleStatus(error: unknown): number | undefined {
  const { code, status, response } = error as { code?: unknown; status?: unknown; response?: { status?: unknown } };
  return [response?.status, status, code].find((value): value is number => typeof value === "number" && value >= 100);
}

export function googleFailure(system: string, error: unknown): ServiceError {
  const lacksCredentials = /default credentials|GOOGLE_APPLICATION_CREDENTIALS|\bENOENT\b/.test(messageOf(error));
  if (lacksCredentials) return refusedBy(system, error);
  return httpFailure(system, googleStatus(error), error);
}
