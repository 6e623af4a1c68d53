import { group } from "../../sql/condition.ts";
import type { Model, Syntax, Terms } from "../model.ts";
import { quote, Scanner } from "../scanner.ts";
import { meaningOf, signedSort, spell, term } from "../syntax.ts";
import { decode, encode, type Pair } from "../url.ts";
import { writeInfix } from "./infix.ts";

/** Stands for an `&` that was not encoded. Decoding refuses a real NUL. */
const and = "\0";

const fieldName = /[^!=<>~:@"()|\0]*/y;
const operatorSign = /!?(?:=~~?|:~?)|[<>]=?|=[<>]?|!=|@~?/y;
const separators = /\0+/y;

/** A bare value runs to the next `&`, `|` or `)` outside parentheses of its own. */
function bareValue(scanner: Scanner): string {
  const { text, at: start } = scanner;
  for (let open = 0; !scanner.done; scanner.at++) {
    const letter = text[scanner.at];
    if (letter === and || (!open && (letter === "|" || letter === ")"))) break;
    if (letter === "(") open++;
    if (letter === ")") open--;
  }
  return text.slice(start, scanner.at);
}

/** `option=a,b` switches parameters on, and `option[a]=b` gives one a value. */
function parameterPairs(key: string, value: string, model: Model): Pair[] {
  if (key === "option") return value.split(model.delimiter).map((name) => ({ key: name, value: "true" }));
  return [{ key: /^option\[(.*)\]$/.exec(key)?.[1] ?? key, value }];
}

function readSymbols(scanner: Scanner, model: Model, pairs: Pair[]): Terms[] {
  /** Gives nothing for a parameter, which can stand only between two `&` outside all parentheses. */
  const comparison = (mayBeParameter: boolean): Terms[] => {
    const { origin } = scanner;
    const field = scanner.quoted() ?? (scanner.match(fieldName) || scanner.expected("a field"));
    const operatorOrigin = scanner.origin;
    const sign = scanner.match(operatorSign);
    const inQuotes = sign ? scanner.quoted() : undefined;
    const text = inQuotes?.replaceAll(and, "&") ?? (sign && bareValue(scanner));
    const standsAlone = mayBeParameter && (scanner.done || scanner.text[scanner.at] === and);
    if (standsAlone && (sign === "=" || !sign) && !model.field(field)) {
      pairs.push(...parameterPairs(field, text, model));
      return [];
    }
    if (!sign) scanner.expected("an operator");
    const value = inQuotes === undefined && text === "null" ? null : text;
    return [term(meaningOf(sign, field, model, operatorOrigin), field, value, origin)];
  };

  const either = (depth: number): Terms[] => {
    scanner.checkDepth(depth, model.limits.depth);
    const alternatives: Terms[][] = [];
    do {
      const all: Terms[] = [];
      do {
        if (!scanner.take("(")) all.push(...comparison(!depth && (!alternatives.length || all.length > 0)));
        else {
          all.push(group("$and", either(depth + 1)));
          if (!scanner.take(")")) scanner.expected('"&", "|" or ")"');
        }
      } while (scanner.match(separators) && !scanner.done);
      alternatives.push(all);
    } while (scanner.take("|"));
    return alternatives.length > 1
      ? [
          group(
            "$or",
            alternatives.map((all) => group("$and", all)),
          ),
        ]
      : (alternatives[0] as Terms[]);
  };

  scanner.match(separators);
  if (scanner.done) return [];
  const conditions = either(0);
  return scanner.done ? conditions : scanner.expected('"&" or "|"');
}

/** URLSearchParams takes `age>5` for a name without a value, encodes it, and puts an `=` after it. */
function withoutAddedEquals(part: string): string {
  if (part.indexOf("=") !== part.length - 1) return part;
  const last = part.split(/\||%7C/i).at(-1) as string;
  const endsWithOperator = /^(\(|%28)*[\w.-]+(!|%21|%3C|%3E)?=$/i.test(last);
  return /%(3A|3C|3E|40)/i.test(part) && !endsWithOperator ? part.slice(0, -1) : part;
}

const quoteValue = (value: string): string => (/[&|()]|^["~<>=]|^null$|=$/.test(value) ? quote(value) : value);

/** `a=1&(b>=2|c=~~x%25)&sort=name,-d` */
export const symbols: Syntax = {
  name: "symbols",
  keywords: ["option"],
  operators: {
    "=": { op: "$eq" },
    "!=": { op: "$ne" },
    "<": { op: "$lt" },
    "<=": { op: "$lte" },
    "=<": { op: "$lte" },
    ">": { op: "$gt" },
    ">=": { op: "$gte" },
    "=>": { op: "$gte" },
    "=~": { op: "$like" },
    "!=~": { op: "$like", not: true },
    "=~~": { op: "$ilike" },
    "!=~~": { op: "$ilike", not: true },
    ":": { op: "$regex" },
    "!:": { op: "$regex", not: true },
    ":~": { op: "$regex", ignoreCase: true },
    "!:~": { op: "$regex", not: true, ignoreCase: true },
    "@": { op: "$bits_set" },
    "@~": { op: "$bits_clear" },
  },
  sort: signedSort,
  split(text, model, found) {
    // An encoded & is text, unless the client encoded the whole query in one piece.
    const whole = !/[&=]/.test(text) && /%3D/i.test(text);
    const parts = whole
      ? decode(text, "query").split("&")
      : text.split("&").map((part) => decode(withoutAddedEquals(part), "query"));
    const pairs: Pair[] = [];
    for (const condition of readSymbols(new Scanner(parts.join(and), "query"), model, pairs)) found.push(condition);
    return pairs;
  },
  read: () => [],
  write: (conditions, model) => [
    writeInfix(conditions, {
      and: "&",
      or: "%7C",
      single(condition) {
        const { field, spelling, value } = spell(condition, model);
        const text = typeof value === "string" ? quoteValue(value) : `${value}`;
        return encode(field + spelling + text).replaceAll("%3D", "=");
      },
    }),
  ],
  quoteParameter: quoteValue,
};
