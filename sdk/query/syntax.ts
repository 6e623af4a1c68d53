import { isBranch, negate } from "../sql/condition.ts";
import type { SortKey } from "../sql/order.ts";
import type { Meaning, Model, SortStyle, Term, Terms } from "./model.ts";
import type { FieldComparison, QueryCondition, QueryOperator } from "./query.ts";
import { type Origin, readList, refuseAt, writeList } from "./scanner.ts";
import { choices, quoted } from "./suggest.ts";
import type { Pair } from "./url.ts";

export class Inexpressible extends Error {
  override name = "Inexpressible";
}

export function inexpressible(model: Model): never {
  throw new Inexpressible(`No ${model.syntax.name} query that ${model.table} accepts has this meaning`);
}

/** For the syntaxes whose keys are a field, then perhaps `[operator]` or `:operator`. */
export const startsWithField = ({ key }: Pair, model: Model): boolean => !!model.field(key.replace(/[[:].*/s, ""));

export const takesList = (op: QueryOperator): boolean =>
  op === "$in" || op === "$nin" || op === "$between" || op === "$within";

/** The operators that a client may use on a field, as the syntax spells them. */
export function spellingsFor(model: Model, name: string): string[] {
  const field = model.field(name);
  return Object.entries(model.syntax.operators)
    .filter(([, { op, many }]) => !field || (field.operators.includes(op) && (field.many || !many)))
    .map(([spelling]) => spelling);
}

export function meaningOf(spelling: string, field: string, model: Model, origin: Origin): Meaning {
  const { operators } = model.syntax;
  if (Object.hasOwn(operators, spelling)) return operators[spelling] as Meaning;
  return refuseAt(origin, `unknown operator ${quoted(spelling)}${choices(spelling, spellingsFor(model, field))}`);
}

export function term({ op, not, ignoreCase }: Meaning, field: string, value: unknown, origin: Origin): Terms {
  const comparison: Term = { op, field, value, ignoreCase, origin };
  return not ? negate(comparison) : comparison;
}

export const delimiterOf = (model: Model, field: string): string => model.field(field)?.delimiter ?? model.delimiter;

/** The value that `text` stands for after an operator: a list, a null test, or the text itself. */
export function readOperand({ op }: Meaning, field: string, text: string, model: Model, origin: Origin): unknown {
  if (takesList(op)) return readList(text, delimiterOf(model, field), origin.parameter);
  if (op !== "$is") return text;
  if (/^null$/i.test(text)) return null;
  return model.field(field)?.scalar === "bool"
    ? text
    : refuseAt(origin, `${quoted(field)} can only be tested for null`);
}

export interface Spelled extends FieldComparison {
  readonly spelling: string;
}

type Operators = Model["syntax"]["operators"];

const spellingTables = /* @__PURE__ */ new WeakMap<Operators, Map<string, string[]>>();

/** The words for `op`, in the syntax's order. */
export function spellingsOf(operators: Operators, op: string): readonly string[] {
  let table = spellingTables.get(operators);
  if (!table) {
    table = new Map();
    for (const [word, meaning] of Object.entries(operators))
      table.set(meaning.op, [...(table.get(meaning.op) ?? []), word]);
    spellingTables.set(operators, table);
  }
  return table.get(op) ?? [];
}

/** Finds the operator for one comparison, or for NOT of one. */
export function spell(condition: QueryCondition, model: Model): Spelled {
  const { operators, negation } = model.syntax;
  let not = condition.op === "$not";
  const inner = condition.op === "$not" ? condition.of[0] : condition;
  if (isBranch(inner) || !("field" in inner) || inner.path) return inexpressible(model);
  let { op } = inner;
  const find = (negated: boolean): string | undefined => {
    const spellings = spellingsOf(operators, op);
    for (let index = 0; index < spellings.length; index++) {
      const meaning = operators[spellings[index] as string] as Meaning;
      if (!!meaning.not === negated && meaning.ignoreCase === inner.ignoreCase) return spellings[index];
    }
    return undefined;
  };
  if (inner.value === null && spellingsOf(operators, "$is").length) {
    not = op === "$ne";
    op = "$is";
  } else if (op === "$nin" && !find(false)) {
    not = true;
    op = "$in";
  }
  const positive = not && negation && find(false);
  const spelling = find(not) ?? (positive ? negation + positive : inexpressible(model));
  return { ...inner, op, spelling };
}

export const writeOperand = ({ field, value }: FieldComparison, model: Model): string =>
  Array.isArray(value) ? writeList(value, delimiterOf(model, field)) : `${value}`;

const isLike = (op: QueryOperator): boolean => op === "$like" || op === "$ilike";

/** Reads `*` as LIKE's `%`, which a URL would have to encode. `\*` is a star. */
export function readStars(op: QueryOperator, value: unknown): unknown {
  if (!isLike(op)) return value;
  const pattern = value as string;
  return pattern.includes("\\")
    ? pattern.replace(/\\.|\*/gs, (token) => (token === "*" ? "%" : token))
    : pattern.replaceAll("*", "%");
}

export const writeStars = (op: QueryOperator, pattern: string): string =>
  isLike(op)
    ? pattern.replace(/\\.|[*%]/gs, (token) => (token === "%" ? "*" : token === "*" ? "\\*" : token))
    : pattern;

/** `name`, `+name` and `-name`. */
export const signedSort: SortStyle = {
  read: (item) => ({ field: item[0] === "-" || item[0] === "+" ? item.slice(1) : item, desc: item[0] === "-" }),
  write: ({ field, desc }) => (desc ? `-${field}` : field),
};

/** `name.desc.nullsfirst`, with `mark` for the dots. */
export function wordSort(mark: "." | ":"): SortStyle {
  const ending = new RegExp(`(?:[${mark}](asc|desc|dsc))?(?:[${mark}]nulls(first|last))?$`, "i");
  return {
    read(item) {
      const { index, 1: direction = "", 2: nulls } = ending.exec(item) as RegExpExecArray;
      return {
        field: item.slice(0, index),
        desc: /^d/i.test(direction),
        nulls: nulls?.toLowerCase() as SortKey["nulls"],
      };
    },
    write: ({ field, desc, nulls }) => `${field}${mark}${desc ? "desc" : "asc"}${nulls ? `${mark}nulls${nulls}` : ""}`,
  };
}
