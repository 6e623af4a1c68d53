import { ValidationProblem } from "../core/problem.ts";

/** Reports a fault in `field`: as a 400 where a client made it, and as an ordinary error otherwise. */
export type Fail = (field: string, message: string) => never;

export const clientFault: Fail = (field, message) => {
  throw new ValidationProblem("Invalid query", [{ field: shorten(field), message }]);
};

export const programFault: Fail = (field, message) => {
  throw new Error(field ? `${field}: ${message}` : message);
};

/** Keeps a long input from being echoed whole. */
export const shorten = (text: string): string => (text.length > 80 ? `${text.slice(0, 80)}...` : text);

const optionSets = /* @__PURE__ */ new Map<string, Set<string>>();

/** A misspelt option could leave a statement without its filter. `known` has spaces between the names. */
export function checkOptions(options: object, known: string): void {
  const names = optionSets.get(known) ?? optionSets.set(known, new Set(known.split(" "))).get(known);
  for (const name in options) if (!names?.has(name)) programFault(name, "is not an option here");
}
