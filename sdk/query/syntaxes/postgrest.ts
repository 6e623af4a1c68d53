import { group, isBranch, negate } from "../../sql/condition.ts";
import type { Model, Syntax, Terms } from "../model.ts";
import type { QueryCondition } from "../query.ts";
import { quote, refuseAt, Scanner } from "../scanner.ts";
import { quoted } from "../suggest.ts";
import { inexpressible, meaningOf, readOperand, readStars, spell, term, wordSort, writeStars } from "../syntax.ts";
import { encodePair, splitPairs } from "../url.ts";
import { embedding } from "./postgrest-embedding.ts";

const space = /\s*/y;
const groupStart = /(?:not\.)?(?:and|or)\s*(?=\()/y;
const dottedPart = /[^.,()]*/y;
const operatorWord = /\w*/y;
const modifier = /\((?:any|all)\)/y;
const bareItem = /[^,)]*/y;
const bareElement = /(?:[^,}\\]|\\.)*/sy;
const everything = /.*/sy;

const unsupported = /^((pl|ph|w)?fts|s[lr]|nx[lr]|adj)$/;

function readItems(scanner: Scanner, open: "(" | "{"): string[] {
  const close = open === "(" ? ")" : "}";
  // Braces hold a Postgres array, in which a backslash escapes without quotes too, and spaces around an item are dropped.
  const readElement = () => {
    scanner.match(space);
    const item =
      scanner.quoted('"', true) ??
      scanner
        .match(bareElement)
        .replace(/\\(.)|\s+/gs, (found, escaped, at, all) => escaped ?? (at + found.length < all.length ? found : ""));
    scanner.match(space);
    return item;
  };
  if (!scanner.take(open)) scanner.expected(`"${open}"`);
  if (scanner.take(close)) return [];
  const items: string[] = [];
  do items.push(open === "{" ? readElement() : (scanner.quoted('"', true) ?? scanner.match(bareItem)));
  while (scanner.take(","));
  return scanner.take(close) ? items : scanner.expected(`"," or "${close}"`);
}

/** Reads `[not.]operator.value`. Inside a group the value ends at a comma or parenthesis, unless it is quoted. */
function readComparison(scanner: Scanner, field: string, inGroup: boolean, model: Model): Terms {
  const not = scanner.take("not.");
  const { origin } = scanner;
  const spelling = scanner.match(operatorWord) || scanner.expected("an operator, as in eq.1");
  if (unsupported.test(spelling))
    refuseAt(origin, `full-text and range operators such as ${quoted(spelling)} are not supported`);
  const meaning = meaningOf(spelling, field, model, origin);
  const quantifier = /^(n?eq|[gl]te?|i?like|i?match)$/.test(spelling) && scanner.match(modifier);
  if (!scanner.take(".")) scanner.expected('"."');
  const single = (value: unknown) => term(meaning, field, readStars(meaning.op, value), origin);
  const many = model.field(field)?.many;

  let condition: Terms;
  if (meaning.many) {
    if (many === false) refuseAt(origin, `${quoted(spelling)} needs an array, and ${quoted(field)} is none`);
    const items = readItems(scanner, "{");
    // Every array contains the empty one.
    if (spelling !== "cs") condition = single(items);
    else condition = items.length ? group("$and", items.map(single)) : term({ op: "$nin" }, field, [], origin);
  } else if (quantifier) {
    const items = readItems(scanner, "{");
    if (!items.length) refuseAt(origin, `${spelling}${quantifier} needs a value`);
    condition = group(quantifier === "(any)" ? "$or" : "$and", items.map(single));
  } else if (spelling === "in") condition = single(readItems(scanner, "("));
  else {
    const inQuotes = inGroup ? scanner.quoted('"', true) : undefined;
    const text = inQuotes ?? scanner.match(inGroup ? bareItem : everything);
    if (many && /^n?eq$/.test(spelling) && text[0] === "{") refuseAt(origin, "arrays are compared with cs, cd and ov");
    if (spelling === "isdistinct") condition = single(inQuotes === undefined && /^null$/i.test(text) ? null : text);
    else if (spelling !== "is") condition = single(text);
    else if (/^not_null$/i.test(text)) condition = negate(single(null));
    else condition = single(/^unknown$/i.test(text) ? null : readOperand(meaning, field, text, model, origin));
  }
  return not ? negate(condition) : condition;
}

/** A field's name may have dots of its own, so the longest known one wins. */
function readField(scanner: Scanner, model: Model): string {
  let field = scanner.quoted();
  if (field === undefined) {
    const start = scanner.at;
    field = scanner.match(dottedPart) || scanner.expected("a condition");
    for (let parts = 0; parts < 4 && scanner.take(".") && scanner.match(dottedPart); parts++) {
      const longer = scanner.text.slice(start, scanner.at);
      if (model.field(longer)) field = longer;
    }
    scanner.at = start + field.length;
  }
  return scanner.take(".") ? field : scanner.expected('"."');
}

/** Reads the parenthesised list after `keyword`, which is `and`, `or`, `not.and` or `not.or`. */
function readGroup(scanner: Scanner, keyword: string, depth: number, model: Model): Terms {
  scanner.checkDepth(depth, model.limits.depth);
  if (!scanner.take("(")) scanner.expected('"("');
  const parts: Terms[] = [];
  do {
    scanner.match(space);
    const inner = scanner.match(groupStart).trim();
    parts.push(
      inner
        ? readGroup(scanner, inner, depth + 1, model)
        : readComparison(scanner, readField(scanner, model), true, model),
    );
    scanner.match(space);
  } while (scanner.take(","));
  if (!scanner.take(")")) scanner.expected('"," or ")"');
  const joined = group(keyword.endsWith("or") ? "$or" : "$and", parts);
  return keyword.startsWith("not.") ? negate(joined) : joined;
}

const protect = (text: string): string => (/[,(){}"\\\s]|^$|^null$/i.test(text) ? quote(text) : text);

/** The key and the value of a condition; in a group they are joined by a dot, or for a group by nothing. */
function writeParts(condition: QueryCondition, inGroup: boolean, model: Model): [key: string, value: string] {
  const inner = condition.op === "$not" ? condition.of[0] : condition;
  if (isBranch(inner)) {
    const items = inner.of.map((part) => {
      const [key, value] = writeParts(part, true, model);
      return value[0] === "(" ? key + value : `${key}.${value}`;
    });
    return [(inner === condition ? "" : "not.") + inner.op.slice(1), `(${items.join()})`];
  }
  const { field, op, value, spelling } = spell(condition, model);
  if (Array.isArray(value)) {
    const items = value.map((item) => protect(`${item ?? inexpressible(model)}`)).join();
    return [field, op === "$within" ? `${spelling}.{${items}}` : `${spelling}.(${items})`];
  }
  const text = writeStars(op, `${value}`);
  if (value === null || (op === "$is" && typeof value === "boolean"))
    return [field, `${spelling === "is" ? "" : "not."}is.${text}`];
  if ((op === "$eq" || op === "$ne") && model.known(field).many)
    return [field, `${op === "$ne" ? "not." : ""}cs.{${protect(text)}}`];
  const operator = op === "$is" && inner === condition ? "not.isdistinct" : spelling;
  return [field, `${operator}.${inGroup ? protect(text) : text}`];
}

/** `age=gte.18&or=(a.eq.1,b.is.null)&order=age.desc.nullslast&select=id` */
export const postgrest: Syntax = {
  name: "postgrest",
  names: { sort: "order", fields: "select" },
  keywords: ["and", "or", "not.and", "not.or"],
  negation: "not.",
  operators: {
    eq: { op: "$eq" },
    neq: { op: "$ne" },
    gt: { op: "$gt" },
    gte: { op: "$gte" },
    lt: { op: "$lt" },
    lte: { op: "$lte" },
    like: { op: "$like" },
    ilike: { op: "$ilike" },
    match: { op: "$regex" },
    imatch: { op: "$regex", ignoreCase: true },
    in: { op: "$in" },
    is: { op: "$is" },
    isdistinct: { op: "$is", not: true },
    cs: { op: "$eq", many: true },
    cd: { op: "$within", many: true },
    ov: { op: "$in", many: true },
  },
  sort: /* @__PURE__ */ wordSort("."),
  embedding,
  nullArraysFail: true,
  errorMembers: ({ errors }) => ({
    code: "PGRST100",
    message: errors.map(({ field, message }) => `${field}: ${message}`).join("; "),
    details: null,
    hint: null,
  }),
  split: (text, { names, includes }) =>
    splitPairs(text).map((pair) => {
      if (pair.key === names.fields && /[(:]/.test(pair.value))
        refuseAt(
          { parameter: pair.key },
          `${includes.size ? "renaming a field" : "embedding, renaming"} and casts are not supported`,
        );
      return pair;
    }),
  holdsConditions: ({ key }, model) => !!model.field(key) || !!model.syntax.keywords?.includes(key),
  read: (pairs, model) =>
    pairs.map(({ key, value }) => {
      const scanner = new Scanner(value, key);
      const condition = model.field(key)
        ? readComparison(scanner, key, false, model)
        : readGroup(scanner, key, 1, model);
      return scanner.done ? condition : scanner.expected("the end");
    }),
  write: (conditions, model) => conditions.map((condition) => encodePair(...writeParts(condition, false, model))),
};
