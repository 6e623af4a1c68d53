import { members } from "../../sql/condition.ts";
import type { Model, Syntax } from "../model.ts";
import { inexpressible, readStars, signedSort, spell, startsWithField, writeOperand, writeStars } from "../syntax.ts";
import { encodePair, type Pair } from "../url.ts";
import { isKnownKey, readBracketKeys, splitIndexed } from "./bracket-keys.ts";

/** The OR mark counts only before something like a key, so most values can hold it as it is. */
const nextKey = /[-\w.\u00c0-\ud7ff]+(?:\[[^[\]]*\])?=/y;

function keyAt(text: string, at: number): string | undefined {
  nextKey.lastIndex = at;
  return nextKey.exec(text)?.[0];
}

function trailingBackslashes(text: string): number {
  let count = 0;
  while (text[text.length - 1 - count] === "\\") count++;
  return count;
}

/** Backslashes before an OR are doubled, and one more makes it text. */
function alternatives(pair: Pair, { or }: Model): Pair[] | undefined {
  if (!pair.value.includes(or)) return undefined;
  const pairs: Pair[] = [];
  const [first = "", ...pieces] = pair.value.split(or);
  let { key } = pair;
  let value = "";
  let last = first;
  for (const piece of pieces) {
    const next = keyAt(piece, 0);
    const backslashes = next ? trailingBackslashes(last) : 0;
    value += last.slice(0, last.length - Math.ceil(backslashes / 2));
    if (next && backslashes % 2 === 0) {
      pairs.push({ key, value });
      [key, value, last] = [next.slice(0, -1), "", piece.slice(next.length)];
    } else {
      value += or;
      last = piece;
    }
  }
  return [...pairs, { key, value: value + last }];
}

const doubleBackslashes = (text: string): string => text + "\\".repeat(trailingBackslashes(text));

function escapeOr(value: string, or: string): string {
  if (!value.includes(or)) return value;
  const pieces = value.split(or);
  return pieces
    .map((piece, index) => (keyAt(pieces[index + 1] ?? "", 0) ? `${doubleBackslashes(piece)}\\` : piece))
    .join(or);
}

/** `email[like]=*tim*|name[like]=*tim*&sort=name,-id&fields=id,name` */
export const brackets: Syntax = {
  name: "brackets",
  operators: {
    eq: { op: "$eq" },
    ne: { op: "$ne" },
    gt: { op: "$gt" },
    gte: { op: "$gte" },
    lt: { op: "$lt" },
    lte: { op: "$lte" },
    like: { op: "$like" },
    ilike: { op: "$ilike" },
    nlike: { op: "$like", not: true },
    nilike: { op: "$ilike", not: true },
    in: { op: "$in" },
    nin: { op: "$nin" },
    is: { op: "$is" },
    not: { op: "$is", not: true },
    between: { op: "$between" },
    contains: { op: "$contains" },
    starts_with: { op: "$starts_with" },
    ends_with: { op: "$ends_with" },
    regex: { op: "$regex" },
  },
  sort: signedSort,
  split: splitIndexed,
  holdsConditions: (pair, model) =>
    isKnownKey(pair.key, model) || startsWithField(pair, model) || (alternatives(pair, model)?.length ?? 0) > 1,
  read: (pairs, model) => readBracketKeys(pairs, model, { alternatives, convert: readStars }),
  write: (conditions, model) =>
    conditions.map((condition) => {
      const pairs = members("$or", condition).map((part): Pair => {
        const spelled = spell(part, model);
        const { field, op, spelling } = spelled;
        const key =
          op === model.known(field).defaultOperator && part.op !== "$not" && spelled.value !== null
            ? field
            : `${field}[${spelling}]`;
        return { key, value: escapeOr(writeStars(op, writeOperand(spelled, model)), model.or) };
      });
      const [first = inexpressible(model), ...others] = pairs;
      return encodePair(
        first.key,
        others.reduce((text, { key, value }) => `${doubleBackslashes(text)}${model.or}${key}=${value}`, first.value),
      );
    }),
};
