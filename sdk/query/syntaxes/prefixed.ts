import type { Syntax } from "../model.ts";
import { readList, refuseAt, writeList } from "../scanner.ts";
import { nearest, quoted } from "../suggest.ts";
import { delimiterOf, meaningOf, wordSort } from "../syntax.ts";
import { encodePair } from "../url.ts";
import { AnyOf, spellAnyOf } from "./any-of.ts";

/** `name=contains:john&age=between:20,30&order=created:desc` */
export const prefixed: Syntax = {
  name: "prefixed",
  names: { sort: "order" },
  operators: {
    equals: { op: "$eq" },
    contains: { op: "$contains" },
    "starts-with": { op: "$starts_with" },
    "ends-with": { op: "$ends_with" },
    between: { op: "$between" },
    greater: { op: "$gt" },
    lesser: { op: "$lt" },
    "greater-or-equal": { op: "$gte" },
    "lesser-or-equal": { op: "$lte" },
  },
  sort: /* @__PURE__ */ wordSort(":"),
  holdsConditions: ({ key }, model) => !!model.field(key),
  read(pairs, model) {
    const { operators } = model.syntax;
    const found = new AnyOf();
    for (const { key: field, value } of pairs) {
      const origin = { parameter: field };
      const prefix = /^[-a-z_]+(?=:)/i.exec(value)?.[0];
      // A colon is common in plain values, so only an operator, or a near miss of one, is a prefix.
      if (!prefix || !(Object.hasOwn(operators, prefix) || nearest(prefix, Object.keys(operators)))) {
        found.addValues(model.known(field).defaultOperator, field, [value], origin, true);
        continue;
      }
      const { op } = meaningOf(prefix, field, model, origin);
      let values: unknown[] = readList(value.slice(prefix.length + 1), delimiterOf(model, field), field);
      if (op === "$between") {
        if (values.length % 2) refuseAt(origin, `${quoted(field)} needs two values for each range`);
        values = values.flatMap((low, index, all) => (index % 2 ? [] : [[low, all[index + 1]]]));
      }
      found.addValues(op, field, values, origin, op === "$eq");
    }
    return found.conditions;
  },
  write: (conditions, model) =>
    conditions.map((condition) => {
      const parts = spellAnyOf(condition.op === "$in" ? { ...condition, op: "$eq" } : condition, model);
      const [{ field, spelling }] = parts;
      const values = parts.flatMap((part) => part.value);
      return encodePair(field, `${spelling}:${writeList(values, delimiterOf(model, field))}`);
    }),
};
