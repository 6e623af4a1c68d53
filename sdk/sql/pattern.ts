import { type Condition, group, isOperator, negate } from "./condition.ts";
import { programFault } from "./errors.ts";
import { comparison } from "./filter.ts";
import { someElement } from "./json-elements.ts";
import { inside, type JsonPlace, jsonValue, kindOf } from "./json-path.ts";
import { BuiltStatement, enclosed, type Param, type Sql } from "./statement.ts";
import { toExpr } from "./values.ts";
import { conditionFragment, type FragmentOptions } from "./where.ts";
import type { Expr } from "./writer.ts";

/** The options of `pattern`. */
export interface PatternOptions extends FragmentOptions {
  /** For the fields that name none. Default `"="`. */
  operator?: string | undefined;
  /** Custom operators, by the name that the pattern uses. */
  operators?: Readonly<Record<string, (field: Sql, ...values: Sql[]) => Sql>> | undefined;
  /** Qualifies the pattern's columns. */
  table?: string | undefined;
  /** Wraps every field, as in `(field) => sql`lower(${field})``. */
  field?: ((field: Sql) => Sql) | undefined;
  /** Wraps every value. */
  value?: ((value: Sql) => Sql) | undefined;
}

/** A compiled `pattern`. */
export interface Pattern {
  /** The condition for these arguments. It serves as a `filter`, inside one, or as a part of `sql`. */
  apply(...args: readonly Param[]): Sql;
}

/** `place` is undefined until the pattern has named a column. */
type Step = (place: JsonPlace | undefined, args: readonly Param[]) => Condition;

const symbols: Record<string, string> = {
  "=": "eq",
  "!=": "ne",
  "<>": "ne",
  "<": "lt",
  "<=": "lte",
  ">": "gt",
  ">=": "gte",
  "~": "regex",
  "~*": "regex",
};

function compare(operator: string, positions: number[], options: PatternOptions): Step {
  const custom = Object.hasOwn(options.operators ?? {}, operator) && options.operators?.[operator];
  const [, not, name = ""] = /^(not\s+|!(?=~))?\$?(.*)/s.exec(operator.toLowerCase()) as string[];
  const op = `$${symbols[name] ?? name}`;
  // Any other run of symbols is an infix operator of the database's own.
  if (!custom && !isOperator(op) && !/^(?!.*(--|\/\*))[-+*/<>=~!@%^&|]+$/.test(operator)) {
    programFault("pattern", `unknown operator ${operator}`);
  }
  const wrapped = (wrap: PatternOptions["field"], expr: Expr) =>
    wrap ? toExpr(wrap(new BuiltStatement(expr)), "pattern") : expr;
  const bind = (value: unknown) =>
    wrapped(options.value, typeof value === "function" ? (value as Expr) : toExpr(value, "pattern"));
  return (found, args) => {
    const place = found as JsonPlace;
    const values = positions.map((position) => args[position - 1]);
    const value = values.length > 1 ? values : values[0];
    const { document } = place;
    const isColumn = typeof document === "string" && !place.keys.length;
    const field = wrapped(
      options.field,
      isColumn ? (writer) => writer.name(document) : jsonValue(place, kindOf(value)),
    );
    if (custom) {
      const bound = values.map((item) => new BuiltStatement(bind(item)));
      return { op: "$sql", expr: enclosed(custom(new BuiltStatement(field), ...bound)) };
    }
    if (!isOperator(op)) {
      const right = bind(value);
      return { op: "$sql", expr: (writer) => `(${field(writer)} ${operator} ${right(writer)})` };
    }
    const condition = comparison(field, op, value, programFault, name === "~*", options.value && bind);
    return not ? negate(condition) : condition;
  };
}

/** Two braces are an AND only if they close together: `{{a,b},c}` is an OR inside an OR. */
function opensAnd(source: string, start: number): boolean {
  let open = 0;
  for (let at = start + 1; at < source.length; at++) {
    if (source[at] === "{") open++;
    else if (source[at] === "}" && !--open) return source[at + 1] === "}";
  }
  return true;
}

/**
 * Compiles a pattern of columns and JSON paths into a reusable filter.
 *
 * @example
 * ```ts
 * import { pattern } from "mik-sdk/sql";
 *
 * pattern("{first_name,last_name}").apply("Ada"); // (first_name = $1 OR last_name = $2)
 * ```
 */
export function pattern(source: string, options: PatternOptions = {}): Pattern {
  let at = 0;
  let arity = 0;
  const take = (token: RegExp): RegExpExecArray | null => {
    const match = token.exec(source.slice(at));
    at += match?.[0].length ?? 0;
    return match;
  };
  const expected = (what: string) => programFault("pattern", `expected ${what} at position ${at + 1} of ${source}`);

  const branches = (op: "$and" | "$or", close: RegExp): Step => {
    const steps = [path()];
    while (take(/^\s*,/)) steps.push(path());
    if (!take(close)) expected("a comma or a closing brace");
    return (place, args) =>
      group(
        op,
        steps.map((step) => step(place, args)),
      );
  };
  const path = (): Step => {
    take(/^\s*/);
    if (opensAnd(source, at) && take(/^\{\{/)) return branches("$and", /^\s*\}\}/);
    if (take(/^\{/)) return branches("$or", /^\s*\}/);
    const name = take(/^([^\s.,(){}[\]]+)/)?.[1] ?? expected("a field");
    const document = options.table ? `${options.table}.${name}` : name;
    const next = rest();
    return (place, args) => next(place ? inside(place, name) : { document, keys: [] }, args);
  };
  const rest = (): Step => {
    if (take(/^\[\]/)) {
      const next = rest();
      return (place, args) => someElement(place as JsonPlace, (element) => next(element, args));
    }
    if (take(/^\./)) return path();
    const [, operator, numbers] = take(/^\s*\(([^,()]*)((?:,\s*[1-9]\d*\s*)*)\)/) ?? [];
    const positions = numbers?.match(/\d+/g)?.map(Number) ?? [1];
    arity = Math.max(arity, ...positions);
    return compare(operator?.trim() || options.operator || "=", positions, options);
  };

  const root = path();
  if (!take(/^\s*$/)) expected("the end");
  return {
    apply(...args) {
      if (args.length !== arity) programFault("pattern", `${source} takes ${arity} arguments, not ${args.length}`);
      return conditionFragment(root(undefined, args), options);
    },
  };
}
