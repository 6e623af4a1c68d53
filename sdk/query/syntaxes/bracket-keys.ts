import { group, negate } from "../../sql/condition.ts";
import type { Meaning, Model, Terms } from "../model.ts";
import type { QueryOperator } from "../query.ts";
import { type Origin, refuseAt } from "../scanner.ts";
import { meaningOf, readOperand, takesList, term } from "../syntax.ts";
import { type Pair, splitPairs } from "../url.ts";

/** Client libraries write a list as `sort[]=a&sort[]=b` or `sort[0]=a&sort[1]=b`. */
export function splitIndexed(text: string, model: Model): Pair[] {
  const pairs = splitPairs(text);
  for (let index = 0; index < pairs.length; index++) {
    const { key: given, value } = pairs[index] as Pair;
    if (given[given.length - 1] !== "]" || isKnownKey(given, model)) continue;
    const key = given.replace(/\[\d*\]$/, "");
    if (model.reserved.has(key) || model.params.has(key)) pairs[index] = { key, value };
  }
  return pairs;
}

/** What a key such as `field`, `field[op]` or `field[op][0]` says. */
interface Key {
  readonly field: string;
  readonly meaning: Meaning;
  readonly not: boolean;
  readonly indexed: boolean;
  /** The same for the keys that add to one list. */
  readonly listName: string;
  readonly origin: Origin;
}

const mostKnownKeys = 500;
const knownKeys = /* @__PURE__ */ new WeakMap<Model, Map<string, Key>>();

function readKey(text: string, model: Model): Key {
  const { negation } = model.syntax;
  const origin = { parameter: text };
  const match = /^([^[\]]+)(?:\[([^[\]\d][^[\]]*)\])?(\[\d*\])?$/.exec(text);
  const [, name = "", written, index] = match ?? refuseAt(origin, "expected field or field[operator]");
  const field = model.field(name);
  const not = !!negation && !!written?.startsWith(negation);
  const meaning: Meaning = written
    ? meaningOf(written.slice(not ? 1 : 0).toLowerCase(), name, model, origin)
    : { op: index ? "$in" : (field?.defaultOperator ?? "$eq") };
  if (index && !takesList(meaning.op)) refuseAt(origin, "takes one value, not a list");
  const key = { field: field?.name ?? name, meaning, not, indexed: !!index, listName: `${name}[${written}]`, origin };

  // A service sees the same few keys again and again.
  const known = knownKeys.get(model) ?? new Map();
  if (field && !index && known.size < mostKnownKeys) knownKeys.set(model, known.set(text, key));
  return key;
}

export const isKnownKey = (text: string, model: Model): boolean => !!knownKeys.get(model)?.has(text);

export interface BracketStyle {
  /** The conditions that one parameter joins with OR. Undefined stands for the parameter as it is. */
  alternatives?(pair: Pair, model: Model): Pair[] | undefined;
  convert?(op: QueryOperator, value: unknown): unknown;
}

/** Repeats of a list's key add to the list. */
export function readBracketKeys(
  pairs: readonly Pair[],
  model: Model,
  { alternatives, convert }: BracketStyle,
): Terms[] {
  if (pairs.length === 0) return [];
  const known = knownKeys.get(model);
  const lists = new Map<string, unknown[]>();
  const equalities: string[] = [];

  const read = ({ key, value: text }: Pair, alone: boolean): Terms | undefined => {
    const { field, meaning, not, indexed, listName, origin } = known?.get(key) ?? readKey(key, model);
    const operand = indexed ? [text] : readOperand(meaning, field, text, model, origin);
    const value = convert ? convert(meaning.op, operand) : operand;

    if (alone && Array.isArray(value)) {
      const list = lists.get(listName);
      // Two whole ranges are two conditions.
      if (list && (meaning.op !== "$between" || value.length === 1)) {
        for (const item of value) list.push(item);
        return undefined;
      }
      lists.set(listName, value);
    } else if (alone && meaning.op === "$eq" && !not && !model.field(field)?.many) {
      if (equalities.includes(field)) refuseAt(origin, `is given twice; for any of several values, write ${field}[in]`);
      equalities.push(field);
    }
    const condition = term(meaning, field, value, origin);
    return not ? negate(condition) : condition;
  };

  const conditions: Terms[] = [];
  for (const pair of pairs) {
    const parts = alternatives?.(pair, model);
    const either = parts && parts.length > 1 && parts.map((part) => read(part, false) as Terms);
    const condition = either ? group("$or", either) : read(parts?.[0] ?? pair, true);
    if (condition) conditions.push(condition);
  }
  return conditions;
}
