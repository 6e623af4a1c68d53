import type { ZodType } from "zod";
import { badRequest, ServiceError, unprocessable } from "./errors.ts";
import type { ServiceRequest } from "./service.ts";

/** The JSON body as `schema` reads it, or a 422 that names the member at fault. */
export async function jsonBody<T>(request: ServiceRequest, schema: ZodType<T>): Promise<T> {
  const result = schema.safeParse(await request.json());
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, 5).map(({ path, message }) => `${path.join(".") || "body"}: ${message}`);
  throw unprocessable(faults.join("; "));
}

/** The same, for a body that an error must not quote, as the JSON parser's message does. */
export function confidentialJsonBody<T>(request: ServiceRequest, schema: ZodType<T>): Promise<T> {
  return jsonBody(request, schema).catch((error) => {
    throw error instanceof ServiceError && error.status === 400 ? badRequest("The request body is not JSON") : error;
  });
}

/** A whole number from the query string, `undefined` when absent, or a 400. */
export function queryInteger(request: ServiceRequest, name: string, min: number, max: number): number | undefined {
  const text = request.query.get(name);
  if (text === null) return undefined;
  const value = Number(text);
  if (/^[+-]?\d+$/.test(text) && value >= min && value <= max) return value;
  throw badRequest(`The query parameter ${name} must be a whole number from ${min} to ${max}`);
}
