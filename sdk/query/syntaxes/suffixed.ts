import type { Syntax } from "../model.ts";
import { meaningOf, readOperand, signedSort, spell, startsWithField, term, writeOperand } from "../syntax.ts";
import { encodePair, splitPairs } from "../url.ts";
import { AnyOf, spellAnyOf } from "./any-of.ts";

/** `age:gt=21&sort:desc=created&page-size=5` */
export const suffixed: Syntax = {
  name: "suffixed",
  names: { offset: "page-start", limit: "page-size" },
  operators: {
    eq: { op: "$eq" },
    ne: { op: "$ne" },
    lt: { op: "$lt" },
    le: { op: "$lte" },
    gt: { op: "$gt" },
    ge: { op: "$gte" },
    in: { op: "$in" },
    nin: { op: "$nin" },
    contains: { op: "$contains" },
    is: { op: "$is" },
    not: { op: "$is", not: true },
  },
  sort: signedSort,
  split: (text, { names: { sort }, delimiter }) =>
    splitPairs(text).map((pair) => {
      const sign = sort && (pair.key === `${sort}:desc` ? "-" : pair.key === `${sort}:asc` && "+");
      if (!sort || !sign) return pair;
      const fields = pair.value.split(delimiter).filter(Boolean);
      return { key: sort, value: fields.map((field) => sign + field.trim()).join(delimiter) };
    }),
  holdsConditions: startsWithField,
  read(pairs, model) {
    const found = new AnyOf();
    for (const { key, value } of pairs) {
      const origin = { parameter: key };
      const at = key.indexOf(":");
      const field = at < 0 ? key : key.slice(0, at);
      if (at < 0) found.addValues(model.field(field)?.defaultOperator ?? "$eq", field, [value], origin, true);
      else {
        const meaning = meaningOf(key.slice(at + 1), field, model, origin);
        if (meaning.op === "$eq") found.addValues("$eq", field, [value], origin, true);
        else found.add(term(meaning, field, readOperand(meaning, field, value, model, origin), origin));
      }
    }
    return found.conditions;
  },
  write: (conditions, model) =>
    conditions.flatMap((condition) => {
      if (condition.op === "$or")
        return spellAnyOf(condition, model).map(({ field, value }) => encodePair(field, `${value}`));
      const spelled = spell(condition, model);
      return encodePair(`${spelled.field}:${spelled.spelling}`, writeOperand(spelled, model));
    }),
};
