import { group } from "../../sql/condition.ts";
import type { Model, Terms } from "../model.ts";
import type { QueryCondition, QueryOperator } from "../query.ts";
import type { Origin } from "../scanner.ts";
import { inexpressible, type Spelled, spell, term } from "../syntax.ts";

/** Conditions in which a key that is repeated means "any of these values". */
export class AnyOf {
  readonly #entries: (Terms | { op: QueryOperator; field: string; values: unknown[]; origin: Origin })[] = [];
  readonly #shared = new Map<string, unknown[]>();

  add(condition: Terms): void {
    this.#entries.push(condition);
  }

  /** With `shared`, the values join those that the field and operator already have. */
  addValues(op: QueryOperator, field: string, values: unknown[], origin: Origin, shared: boolean): void {
    const earlier = shared && this.#shared.get(op + field);
    if (earlier) for (const value of values) earlier.push(value);
    else this.#entries.push({ op, field, values, origin });
    if (shared && !earlier) this.#shared.set(op + field, values);
  }

  get conditions(): Terms[] {
    return this.#entries.map((entry) => {
      if (!("values" in entry)) return entry;
      const { op, field, values, origin } = entry;
      if (op === "$eq" && values.length > 1) return term({ op: "$in" }, field, values, origin);
      return group(
        "$or",
        values.map((value) => term({ op }, field, value, origin)),
      );
    });
  }
}

/** The alternatives of a condition that is one operator on one field, with one or more values. */
export function spellAnyOf(condition: QueryCondition, model: Model): [Spelled, ...Spelled[]] {
  const [first = inexpressible(model), ...others] = (condition.op === "$or" ? condition.of : [condition]).map((part) =>
    spell(part, model),
  );
  if (others.some(({ field, op }) => field !== first.field || op !== first.op)) inexpressible(model);
  return [first, ...others];
}
