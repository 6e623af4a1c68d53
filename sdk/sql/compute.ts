import { programFault } from "./errors.ts";
import type { ComputedExpr } from "./operand.ts";
import type { Expr } from "./writer.ts";

const functions = ["concat", "coalesce", "upper", "lower", "round", "abs", "length", "len"];

function call(name: string, args: Expr[]): Expr {
  return (writer) => {
    const { dialect } = writer;
    const parts = args.map((arg) => arg(writer));
    if (name === "concat" && dialect !== "mysql") return `(${parts.map((part) => `(${part})`).join(" || ")})`;
    // Postgres rounds to a number of digits only in NUMERIC.
    if (name === "round" && dialect === "postgres") parts[0] = `CAST(${parts[0]} AS NUMERIC)`;
    const spelling = name.startsWith("len") ? `${dialect === "mysql" ? "char_" : ""}length` : name;
    return `${spelling.toUpperCase()}(${parts.join(", ")})`;
  };
}

/** Reads a computed field such as `round(price * 1.2, 2)`: columns, numbers, 'text', `+ - * /` and a few functions. */
export function computed(alias: string, source: string): ComputedExpr {
  const tokens = source.match(/'(?:[^']|'')*'|\d+(?:\.\d+)?|[a-z_][\w.]*|\S/gi) ?? [];
  let at = 0;
  const unexpected = (token = "end") => programFault(alias, `unexpected ${token} in ${source}`);
  const take = (token: string) => tokens[at] === token && ++at;

  const term = (): Expr => {
    const token = tokens[at++] ?? unexpected();
    if (/^\d/.test(token)) return () => token;
    if (/^'./s.test(token)) return (writer) => writer.bind(token.slice(1, -1).replaceAll("''", "'"));
    if (token === "-") {
      const operand = term();
      return (writer) => `(-${operand(writer)})`;
    }
    const name = token.toLowerCase();
    if (token !== "(") {
      if (!/^\w/.test(token)) unexpected(token);
      if (!take("(")) return (writer) => writer.name(token);
      if (!functions.includes(name)) unexpected(token);
    }
    const args = [sum()];
    while (token !== "(" && take(",")) args.push(sum());
    if (!take(")")) unexpected(tokens[at]);
    return call(token === "(" ? "" : name, args);
  };
  // SQL gives these operators the usual precedence, so they pass through in order.
  const sum = (): Expr => {
    const left = term();
    if (!/^[-+*/]$/.test(tokens[at] ?? "")) return left;
    const operator = tokens[at++];
    const right = sum();
    return (writer) => `${left(writer)} ${operator} ${right(writer)}`;
  };

  const expr = call("", [sum()]);
  if (at < tokens.length) unexpected(tokens[at]);
  const start = /^\s*(\w+)\s*\(/.exec(source)?.[1] ?? "";
  // A sum or a difference can be a date.
  const isNumber = /^(round|abs|len)/i.test(start) || /^[^'(]*[*/]/.test(source);
  return Object.assign(expr, {
    holds: isNumber ? "number" : /^(concat|upper|lower)$/i.test(start) ? "text" : undefined,
  } as const);
}
