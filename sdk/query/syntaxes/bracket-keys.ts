import { group, negate } from "../../sql/condition.ts";
import type { Model } from "../model.ts";
import { refuseAt } from "../scanner.ts";
import { type Meaning, meaningOf, readOperand, type Terms, takesList, term } from "../syntax.ts";
import { type Pair, splitPairs } from "../url.ts";

/** Client libraries write a list as `sort[]=a&sort[]=b` or `sort[0]=a&sort[1]=b`. */
export const splitIndexed = (text: string, model: Model): Pair[] =>
  splitPairs(text).map((pair) => {
    const key = pair.key.endsWith("]") ? pair.key.replace(/\[\d*\]$/, "") : "";
    return model.reserved.has(key) || model.params.has(key) ? { key, value: pair.value } : pair;
  });

/**
 * Reads `field`, `field[op]` and `field[op][]` keys. Each entry of `conditions` is one parameter's alternatives.
 * Repeats of a list's key add to the list.
 */
export function readBracketKeys(
  conditions: readonly (readonly Pair[])[],
  model: Model,
  convert: (meaning: Meaning, value: unknown) => unknown,
): Terms[] {
  const { negation } = model.syntax;
  const lists = new Map<string, unknown[]>();
  const equalities = new Set<string>();

  const read = ({ key, value: text }: Pair, alone: boolean): Terms[] => {
    const origin = { parameter: key };
    const match = /^([^[\]]+)(?:\[([^[\]\d][^[\]]*)\])?(\[\d*\])?$/.exec(key);
    const [, field = "", written, index] = match ?? refuseAt(origin, "expected field or field[operator]");
    const not = !!negation && !!written?.startsWith(negation);
    const meaning: Meaning = written
      ? meaningOf(written.slice(not ? 1 : 0).toLowerCase(), field, model, origin)
      : { op: index ? "$in" : (model.field(field)?.defaultOperator ?? "$eq") };
    if (index && !takesList(meaning.op)) refuseAt(origin, "takes one value, not a list");
    const value = index ? [text] : convert(meaning, readOperand(meaning, field, text, model, origin));

    if (alone && Array.isArray(value)) {
      const name = `${field}[${written}]`;
      const list = lists.get(name);
      // Two whole ranges are two conditions.
      if (list && (meaning.op !== "$between" || value.length === 1)) {
        for (const item of value) list.push(item);
        return [];
      }
      lists.set(name, value);
    } else if (alone && meaning.op === "$eq" && !not && !model.field(field)?.many) {
      if (equalities.has(field))
        refuseAt(origin, `is given more than once; for any of several values, write ${field}[in]`);
      equalities.add(field);
    }
    const condition = term(meaning, field, value, origin);
    return [not ? negate(condition) : condition];
  };

  return conditions.flatMap((pairs) =>
    pairs.length === 1
      ? read(pairs[0] as Pair, true)
      : [
          group(
            "$or",
            pairs.flatMap((pair) => read(pair, false)),
          ),
        ],
  );
}
