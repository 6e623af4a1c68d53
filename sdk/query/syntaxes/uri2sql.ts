import type { Syntax } from "../model.ts";
import { signedSort, spell, startsWithField, writeOperand } from "../syntax.ts";
import { encodePair } from "../url.ts";
import { readBracketKeys, splitIndexed } from "./bracket-keys.ts";

/** `name[-like]=%25Jones&country[in]=UK:USA&$sort=city:-name` */
export const uri2sql: Syntax = {
  name: "uri2sql",
  names: {
    sort: "$sort",
    fields: "$fields",
    limit: "$limit",
    offset: "$offset",
    page: "$page",
    pageSize: "$page_size",
    after: "$after",
    before: "$before",
    count: "$count",
    include: "$include",
  },
  delimiter: ":",
  negation: "-",
  operators: {
    eq: { op: "$eq" },
    ne: { op: "$ne" },
    lt: { op: "$lt" },
    lte: { op: "$lte" },
    gt: { op: "$gt" },
    gte: { op: "$gte" },
    like: { op: "$like" },
    ilike: { op: "$ilike" },
    in: { op: "$in" },
    tween: { op: "$between" },
    is: { op: "$is" },
    contains: { op: "$contains" },
  },
  sort: signedSort,
  split: splitIndexed,
  holdsConditions: startsWithField,
  read: (pairs, model) => readBracketKeys(pairs, model, {}),
  write: (conditions, model) =>
    conditions.map((condition) => {
      const spelled = spell(condition, model);
      return encodePair(`${spelled.field}[${spelled.spelling}]`, writeOperand(spelled, model));
    }),
};
