import type { Random } from "../support/random.ts";

export const fields = {
  id: "int",
  name: { type: "string", regex: true },
  "a.b-c": { type: "string", column: "other" },
  big: "bigint",
  ratio: "float",
  price: "decimal",
  live: "bool",
  at: "timestamp",
};

export const params = { view: "string", ids: "int[]" };

const awkward = [..."ab1 ,:|&=%_*\\\"'(){}[]/.+#?~<>!@;-é😀\n", "null", "|id=", "name", "AND", "contains:", " or "];

const text = (random: Random): string => random.list(0, 4, () => random.pick(awkward)).join("");

const values = {
  id: (random: Random) => random.int(-5, 5),
  name: text,
  "a.b-c": text,
  big: (random: Random) => 9007199254740990n + BigInt(random.int(0, 9)),
  ratio: (random: Random) => random.pick([0.1, -2.5, 1e21, 3e-9]),
  price: (random: Random) => random.pick(["1.50", "-0.01", "7"]),
  live: (random: Random) => random.chance(0.5),
  at: (random: Random) => random.pick(["2024-01-15T10:30:00Z", "2024-01-15T10:30:00.0001Z"]),
};

const order = "$eq $ne $gt $gte $lt $lte";

/** What each syntax can say, from its documentation. `!` marks NOT of an operator, and `/i` one that ignores case. */
const abilities = {
  brackets: {
    logic: "or",
    ops: `${order} $in $nin $between null $is !$is $like !$like $ilike !$ilike $contains $starts_with $ends_with $regex`,
  },
  uri2sql: {
    logic: "and",
    ops: `${order} !$gt $in $nin $between !$between null $is !$is $like !$like $ilike $contains`,
  },
  prefixed: { logic: "and", ops: "$eq $gt $gte $lt $lte $in $between $contains $starts_with $ends_with" },
  suffixed: { logic: "and", ops: `${order} $in $nin null $is !$is $contains` },
  symbols: {
    logic: "nested",
    ops: `${order} null $like !$like $ilike !$ilike $regex !$regex $regex/i !$regex/i $bits_set $bits_clear`,
  },
  expression: { logic: "not", ops: `${order} !$gt $in $nin null $is !$is $like !$like $ilike !$ilike` },
  segments: { logic: "nested", ops: `${order} null $like !$like formula` },
  mongo: {
    logic: "not",
    ops: `${order} !$gt $in $nin $between null $is !$is $like !$like $ilike $contains $contains/i $ends_with $regex !$regex/i $bits_set`,
  },
  postgrest: { logic: "not", ops: `${order} !$gt $in $nin null $is !$is $like !$like $ilike $regex !$regex/i` },
};

function formula(random: Random, depth: number) {
  if (!depth || random.chance(0.3)) return random.pick(["id", "ratio", 2, -0.5]);
  return { operator: random.pick([..."+-*/"]), left: formula(random, depth - 1), right: formula(random, depth - 1) };
}

function comparison(random: Random, syntax: string) {
  const [, not, op, fold] = /^(!?)([^/]+)(\/i)?$/.exec(random.pick(abilities[syntax].ops.split(" "))) as string[];
  if (op === "formula") {
    const left = { operator: "+", left: "id", right: formula(random, 2) };
    return random.chance(0.2)
      ? { op: "$eq", left, right: null }
      : { op: random.pick(order.split(" ")), left, right: formula(random, 2) };
  }
  let field = random.pick(Object.keys(fields));
  if (/like|with|contains|regex/.test(op)) field = "name";
  else if (op.startsWith("$bits")) field = "big";
  else if (op === "$is") field = "live";
  else if (field === "live" && !/eq|ne|in|null/.test(op)) field = "id";
  const one = () => values[field](random);
  let value = one();
  if (op === "$in" || op === "$nin") value = random.list(syntax === "prefixed" ? 2 : 1, 3, one);
  if (op === "$between") value = [one(), one()];
  if (op === "$regex") value = random.pick(["^a", "(a|b)+$", "\\d,[&=]", '"\\\\']);
  if (op.endsWith("like"))
    value = value.replace(/[\\%_]/g, (mark) => (mark === "\\" || random.chance(0.5) ? `\\${mark}` : mark));
  const leaf =
    op === "null"
      ? { op: random.pick(["$eq", "$ne"]), field, value: null }
      : { op, field, value, ...(fold && { ignoreCase: true }) };
  return not ? { op: "$not", of: [leaf] } : leaf;
}

/** A condition in normal form, for a place inside a group of kind `within`. */
function condition(random: Random, syntax: string, within: string, depth: number) {
  const { logic } = abilities[syntax];
  if (!depth || logic === "and" || random.chance(0.6)) return comparison(random, syntax);
  const op = within === "$and" ? "$or" : "$and";
  const joined = { op, of: random.list(2, 3, () => condition(random, syntax, op, logic === "or" ? 0 : depth - 1)) };
  return logic === "not" && random.chance(0.3) ? { op: "$not", of: [joined] } : joined;
}

/** A query that `syntax` can express. */
export function randomQuery(random: Random, syntax: string) {
  const names = () => [...new Set(random.list(1, 3, () => random.pick(Object.keys(fields))))];
  const seen = new Set();
  // Where fields are keys, a repeated key has a meaning of its own.
  const filter = random
    .list(0, 4, () => condition(random, syntax, "$and", 2))
    .filter(
      ({ field }) =>
        !field || /^(symbols|expression|segments|mongo|postgrest)$/.test(syntax) || seen.size < seen.add(field).size,
    );
  const hasNulls = /^(prefixed|expression|postgrest)$/.test(syntax);
  return {
    filter,
    sort: random.chance(0.5)
      ? names().map((field) => ({
          field,
          desc: random.chance(0.5),
          ...(hasNulls && random.chance(0.3) && { nulls: random.pick(["first", "last"]) }),
        }))
      : [],
    fields: random.chance(0.3) ? names() : undefined,
    limit: random.pick([1, 20, 100]),
    offset: random.pick([undefined, 0, 7]),
    count: random.chance(0.3),
    params: { ...(random.chance(0.3) && { view: text(random) }), ...(random.chance(0.2) && { ids: [1, 2] }) },
  };
}

/** Text near a valid query, which goes deeper into a parser than noise does. */
export function mutate(random: Random, valid: string): string {
  const marks = [
    ...awkward,
    "%",
    "%00",
    "%FF",
    "%2",
    "\ud800",
    "not.",
    "[0]",
    "/DIV/",
    "1e999",
    "__proto__",
    "limit=",
    "after=e30",
  ];
  let result = valid;
  for (let edits = random.int(1, 3); edits > 0; edits--) {
    const at = random.int(0, result.length);
    const from = random.int(0, result.length);
    const insert = random.pick(["", random.pick(marks), random.pick(marks), result.slice(from, from + 8)]);
    result = result.slice(0, at) + insert + result.slice(at + random.pick([0, 0, 1, 3]));
  }
  return result;
}
