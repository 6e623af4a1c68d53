import { group, isBranch, negate } from "../../sql/condition.ts";
import type { Model, Syntax, Terms } from "../model.ts";
import type { Formula, QueryCondition, QueryOperator } from "../query.ts";
import { type Origin, quote, refuseAt, Scanner } from "../scanner.ts";
import { inexpressible, meaningOf, signedSort, spell, term } from "../syntax.ts";
import { decode, encode, type Pair, toPair } from "../url.ts";
import { readFloat } from "../value-types.ts";
import { writeInfix } from "./infix.ts";

const operations = { PLUS: "+", MINUS: "-", TIMES: "*", DIV: "/" } as const;
const mirrored: Record<string, QueryOperator> = {
  $lt: "$gt",
  $lte: "$gte",
  $gt: "$lt",
  $gte: "$lte",
  $eq: "$eq",
  $ne: "$ne",
};

/** SQLite's parser has a short stack, and each level of arithmetic takes much of it. */
const deepestArithmetic = 3;
const mostOperations = 15;

const segment = /[^/]*/y;
const bareValue = /(?:[^/)]|\)+(?![/)]|$))*/y;
const sumWord = /\/(?:PLUS|MINUS)\//iy;
const productWord = /\/(?:TIMES|DIV)\//iy;
const andWord = /\/AND\//iy;
const orWord = /\/OR\//iy;
const predicateWord = /\/(?!(?:AND|OR)\/)[^/)]+/iy;

/** One segment: a field, a number or a string, which only its place can tell. */
interface Word {
  readonly text: string;
  readonly field: string | undefined;
  readonly isQuoted: boolean;
  readonly origin: Origin;
}

type Piece = { word: Word } | { formula: Formula; levels: number } | { condition: Terms };

/** Names match in any case, as in the SQL that this syntax imitates. */
function fieldNamed(text: string, model: Model): string | undefined {
  if (model.field(text)) return text;
  const [, name = "", index = ""] = /^(.*?)(\.\d+)?$/s.exec(text.toLowerCase()) ?? [];
  for (const known of model.fields.keys()) if (known.toLowerCase() === name) return known + index;
  return undefined;
}

function readSegments(scanner: Scanner, model: Model): Terms {
  let operationCount = 0;
  const toFormula = (piece: Piece): Formula => {
    if ("formula" in piece) return piece.formula;
    if ("condition" in piece) return refuseAt(scanner.origin, "a condition cannot be used as a value");
    const { text, field, isQuoted, origin } = piece.word;
    return field ?? readFloat(text) ?? (isQuoted ? refuseAt(origin, "text can only be compared with a field") : text);
  };
  const toCondition = (piece: Piece): Terms =>
    "condition" in piece ? piece.condition : scanner.expected("a predicate such as /EQ/");
  const levelsOf = (piece: Piece): number => ("levels" in piece ? piece.levels : 0);

  const value = (depth: number): Piece => {
    const { origin } = scanner;
    if (scanner.take("(")) {
      const inner = either(depth + 1);
      if (!scanner.take(")")) scanner.expected('")"');
      if (!("formula" in inner)) return inner;
      if (inner.levels >= deepestArithmetic)
        refuseAt(origin, `arithmetic is nested more than ${deepestArithmetic} deep`);
      return { formula: inner.formula, levels: inner.levels + 1 };
    }
    const inQuotes = scanner.quoted("\"'");
    const text = inQuotes ?? (scanner.match(bareValue) || scanner.expected("a field or a value"));
    const isQuoted = inQuotes !== undefined;
    return { word: { text, field: isQuoted ? undefined : fieldNamed(text, model), isQuoted, origin } };
  };
  const arithmetic = (joiner: RegExp, part: () => Piece): Piece => {
    let left = part();
    for (let name = scanner.match(joiner); name; name = scanner.match(joiner)) {
      if (++operationCount > mostOperations)
        refuseAt(scanner.origin, `a condition has at most ${mostOperations + 1} operands`);
      const operator = operations[name.slice(1, -1).toUpperCase() as keyof typeof operations];
      const right = part();
      const levels = Math.max(levelsOf(left), levelsOf(right));
      left = { formula: { operator, left: toFormula(left), right: toFormula(right) }, levels };
    }
    return left;
  };
  const sum = (depth: number) => arithmetic(sumWord, () => arithmetic(productWord, () => value(depth)));

  const comparison = (depth: number): Piece => {
    const { origin } = scanner;
    const left = sum(depth);
    const predicateOrigin = { ...origin, position: scanner.at + 2 };
    const predicate = scanner.match(predicateWord).slice(1).toUpperCase();
    if (!predicate) return left;
    const leftWord = "word" in left ? left.word : undefined;
    const meaning = meaningOf(predicate, leftWord?.field ?? "", model, predicateOrigin);
    const right = meaning.op === "$is" ? undefined : scanner.take("/") ? sum(depth) : scanner.expected("a value");
    const rightWord = right && "word" in right ? right.word : undefined;
    operationCount = 0;

    if (leftWord?.field && (!right || (rightWord && !rightWord.field))) {
      return { condition: term(meaning, leftWord.field, rightWord ? rightWord.text : null, origin) };
    }
    const op = mirrored[meaning.op];
    // Bare text on the left is more likely a mistyped field than a value.
    if (
      op &&
      rightWord?.field &&
      leftWord &&
      !leftWord.field &&
      (leftWord.isQuoted || readFloat(leftWord.text) !== undefined)
    ) {
      return { condition: term({ op }, rightWord.field, leftWord.text, origin) };
    }
    const formulas = {
      op: right ? meaning.op : "$eq",
      left: toFormula(left),
      right: right ? toFormula(right) : null,
      origin,
    };
    return { condition: meaning.not ? negate(formulas) : formulas };
  };
  const chain = (op: "$and" | "$or", joiner: RegExp, part: () => Piece): Piece => {
    let last = part();
    const parts: Terms[] = [];
    for (let { at } = scanner; scanner.match(joiner); { at } = scanner) {
      if (!("condition" in last)) scanner.at = at;
      parts.push(toCondition(last));
      last = part();
    }
    return parts.length ? { condition: group(op, [...parts, toCondition(last)]) } : last;
  };
  const either = (depth: number): Piece => {
    scanner.checkDepth(depth, model.limits.depth);
    return chain("$or", orWord, () => chain("$and", andWord, () => comparison(depth)));
  };

  // The table's name may come first, as it does in a path.
  scanner.take("/");
  const { at } = scanner;
  const first = scanner.match(segment);
  if (first.toLowerCase() !== model.table.toLowerCase() || fieldNamed(first, model)) scanner.at = at;
  else if (!scanner.take("/") || scanner.done) return { op: "$and", of: [] };
  const condition = toCondition(either(0));
  scanner.take("/");
  return scanner.done ? condition : scanner.expected("/AND/ or /OR/");
}

const precedence = (formula: Formula): number =>
  typeof formula !== "object" ? 3 : "*/".includes(formula.operator) ? 2 : 1;

function writeFormula(formula: Formula, least = 0): string {
  if (typeof formula !== "object") return `${formula}`;
  const own = precedence(formula);
  const name = Object.entries(operations).find(([, sign]) => sign === formula.operator)?.[0];
  const text = `${writeFormula(formula.left, own)}/${name}/${writeFormula(formula.right, own + 1)}`;
  return own < least ? `(${text})` : text;
}

function writeComparison(condition: QueryCondition, model: Model): string {
  if (!isBranch(condition) && "left" in condition) {
    const { op, left, right } = condition;
    const { spelling } = spell({ op, field: "", value: right === null ? null : 0 }, model);
    return `${writeFormula(left)}/${spelling}${right === null ? "" : `/${writeFormula(right)}`}`;
  }
  const { field, spelling, value } = spell(condition, model);
  if (value === null) return `${field}/${spelling}`;
  const text = `${value}`;
  return `${field}/${spelling}/${/[/()]|^["']|^$/.test(text) || fieldNamed(text, model) ? quote(text) : text}`;
}

/** `flux.2/DIV/mw.2/GT/0.631/AND/name/ISNOTNULL`, on its own or as the value of `filter`. */
export const segments: Syntax = {
  name: "segments",
  names: { filter: "filter" },
  operators: {
    EQ: { op: "$eq" },
    NEQ: { op: "$ne" },
    LT: { op: "$lt" },
    LTE: { op: "$lte" },
    GT: { op: "$gt" },
    GTE: { op: "$gte" },
    LIKE: { op: "$like" },
    NOTLIKE: { op: "$like", not: true },
    ISNULL: { op: "$is" },
    ISNOTNULL: { op: "$is", not: true },
  },
  sort: signedSort,
  split(text, model, found) {
    const pairs: Pair[] = [];
    for (const part of text.split("&")) {
      // URLSearchParams puts an = after a parameter that has no value.
      const path = part.replace(/=$/, "");
      const bare = /^[^=]*(\/|%2F)/i.test(path) || path.toLowerCase() === model.table.toLowerCase();
      if (bare) found.push(readSegments(new Scanner(decode(path, "filter"), "filter"), model));
      else if (part) pairs.push(toPair(part));
    }
    return pairs;
  },
  read: (pairs, model) => pairs.map(({ key, value }) => readSegments(new Scanner(value, key), model)),
  write(conditions, model) {
    const single = (condition: QueryCondition) => writeComparison(condition, model);
    return [encode(writeInfix(conditions, { and: "/AND/", or: "/OR/", single })) || inexpressible(model)];
  },
};
