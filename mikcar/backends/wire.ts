import { badRequest } from "../core/errors.ts";
import type { Reply, ServiceRequest } from "../core/service.ts";

/** RFC 3339 with `+00:00`, the spelling that mikcar's clients expect. */
export const timestamp = (time: Date | number): string => new Date(time).toISOString().replace("Z", "+00:00");

/** For JSON with numbers that would lose digits on their way through a JavaScript value. */
export const rawJson = (text: string): Reply => ({ body: text, headers: { "content-type": "application/json" } });

export function queryChoice<Value extends string>(
  request: ServiceRequest,
  name: string,
  choices: readonly Value[],
): Value | undefined {
  const text = request.query.get(name);
  const choice = choices.find((candidate) => candidate === text);
  if (text === null || choice) return choice;
  throw badRequest(`The query parameter ${name} must be one of ${choices.join(", ")}`);
}

export const queryFlag = (request: ServiceRequest, name: string): boolean =>
  queryChoice(request, name, ["true", "false"]) === "true";

/** Cuts a listing that was asked for `limit + 1` items into a page and the offset of the next. */
export function paged<Item>(found: Item[], limit: number, nameOf: (item: Item) => string): [Item[], string | null] {
  const items = found.slice(0, limit);
  return [items, found.length > limit ? nameOf(items.at(-1) as Item) : null];
}
