import { group, members, negate } from "../../sql/condition.ts";
import type { Model, Syntax, Terms } from "../model.ts";
import type { QueryCondition } from "../query.ts";
import { quote, Scanner } from "../scanner.ts";
import { inexpressible, meaningOf, readOperand, spell, term, wordSort, writeOperand } from "../syntax.ts";
import { encodePair } from "../url.ts";
import { writeInfix } from "./infix.ts";

const space = /\s*/y;
const word = /[^\s()"']*/y;
const andWord = /and(?=[\s(])/iy;
const orWord = /or(?=[\s(])/iy;
const opening = /(?:not\s*)?\(/iy;

function readExpression(scanner: Scanner, model: Model): Terms {
  const next = (pattern: RegExp): string => {
    scanner.match(space);
    return scanner.match(pattern);
  };
  const comparison = (): Terms => {
    const { origin } = scanner;
    const field = next(word) || scanner.expected("a field");
    scanner.match(space);
    const operatorOrigin = scanner.origin;
    const meaning = meaningOf(
      (next(word) || scanner.expected("an operator")).toLowerCase(),
      field,
      model,
      operatorOrigin,
    );
    scanner.match(space);
    const inQuotes = scanner.quoted("\"'");
    const text = inQuotes ?? (next(word) || scanner.expected("a value"));
    const isNull = inQuotes === undefined && /^null$/i.test(text) && meaning.op !== "$in" && meaning.op !== "$nin";
    return term(meaning, field, isNull ? null : readOperand(meaning, field, text, model, origin), origin);
  };
  const operand = (depth: number): Terms => {
    const open = next(opening);
    if (!open) return comparison();
    const inner = either(depth + 1);
    if (!scanner.take(")")) scanner.expected('"and", "or" or ")"');
    return open === "(" ? inner : negate(inner);
  };
  const chain = (op: "$and" | "$or", joiner: RegExp, part: () => Terms): Terms => {
    const parts = [part()];
    while (next(joiner)) parts.push(part());
    return group(op, parts);
  };
  const either = (depth: number): Terms => {
    scanner.checkDepth(depth, model.limits.depth);
    return chain("$or", orWord, () => chain("$and", andWord, () => operand(depth)));
  };

  const condition = either(0);
  return scanner.done ? condition : scanner.expected('"and" or "or"');
}

function writeExpression(conditions: readonly QueryCondition[], model: Model): string {
  const single = (condition: QueryCondition): string => {
    if (condition.op === "$not" && !/^\$(i?like|is)$/.test(condition.of[0].op)) {
      return `not (${writeExpression(members("$and", condition.of[0]), model)})`;
    }
    const spelled = spell(condition, model);
    const text = writeOperand(spelled, model);
    const { field, spelling, value } = spelled;
    return `${field} ${spelling} ${typeof value === "string" || Array.isArray(value) ? quote(text) : text}`;
  };
  return writeInfix(conditions, { and: " and ", or: " or ", single });
}

/** `filter=rank gte 90 and (s in "a,b" or x eq true)&sort=name.dsc.nullsfirst&count=true` */
export const expression: Syntax = {
  name: "expression",
  names: { filter: "filter" },
  operators: {
    eq: { op: "$eq" },
    neq: { op: "$ne" },
    is: { op: "$is" },
    nis: { op: "$is", not: true },
    in: { op: "$in" },
    nin: { op: "$nin" },
    like: { op: "$like" },
    nlike: { op: "$like", not: true },
    ilike: { op: "$ilike" },
    nilike: { op: "$ilike", not: true },
    lt: { op: "$lt" },
    gt: { op: "$gt" },
    lte: { op: "$lte" },
    gte: { op: "$gte" },
  },
  sort: /* @__PURE__ */ wordSort("."),
  read: (pairs, model) => pairs.map(({ key, value }) => readExpression(new Scanner(value, key), model)),
  write: (conditions, model) => [
    encodePair(model.names.filter || inexpressible(model), writeExpression(conditions, model)),
  ],
};
