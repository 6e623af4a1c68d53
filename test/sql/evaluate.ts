type Row = Record<string, unknown>;
type Truth = boolean | null;

const not = (value: Truth): Truth => (value === null ? null : !value);
const all = (values: Truth[]): Truth => (values.includes(false) ? false : values.includes(null) ? null : true);
const any = (values: Truth[]): Truth => not(all(values.map(not)));

/** Orders strings by code point, as the tests' columns do. */
export const compare = (a, b): number =>
  typeof a === "string" ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a < b ? -1 : a > b ? 1 : 0;

function like(text: string, pattern: string, flags: string): boolean {
  const source = pattern.replace(/\\?./gsu, (token) =>
    token === "%" ? ".*" : token === "_" ? "." : `\\u{${([...token].at(-1)?.codePointAt(0) ?? 0).toString(16)}}`,
  );
  return new RegExp(`^${source}$`, `su${flags}`).test(text);
}

function holds(cell, op: string, value, fold: boolean): Truth {
  if (op === "$in") return any(value.map((item) => holds(cell, "$eq", item, false)));
  if (op === "$nin") return not(holds(cell, "$in", value, false));
  if (op === "$ne") return not(holds(cell, "$eq", value, fold));
  if (op === "$is" || value === null) return cell === value;
  if (cell === null) return null;
  const [text, part] = fold ? [cell.toLowerCase(), value.toLowerCase()] : [cell, value];
  const tests = {
    $eq: () => text === part,
    $gt: () => compare(cell, value) > 0,
    $gte: () => compare(cell, value) >= 0,
    $lt: () => compare(cell, value) < 0,
    $lte: () => compare(cell, value) <= 0,
    $between: () => compare(cell, value[0]) >= 0 && compare(cell, value[1]) <= 0,
    $like: () => like(text, part, ""),
    $ilike: () => like(cell, value, "i"),
    $starts_with: () => text.startsWith(part),
    $ends_with: () => text.endsWith(part),
    $contains: () => text.includes(part),
    $regex: () => new RegExp(value, fold ? "si" : "s").test(cell),
    $bits_set: () => (cell & value) === value,
    $bits_clear: () => (cell & value) === 0,
  };
  return tests[op]();
}

/** What SQL's three-valued logic makes of a Mongo-style filter, worked out with no SQL. */
export function evaluate(filter: Row, row: Row): Truth {
  return all(
    Object.entries(filter).map(([key, value]): Truth => {
      const parts = () => [value].flat().map((part) => evaluate(part as Row, row));
      if (key === "$and" || key === "$not") return key === "$and" ? all(parts()) : not(all(parts()));
      if (key === "$or" || key === "$nor") return key === "$or" ? any(parts()) : not(any(parts()));
      const { $negate, $options, ...operators } = (
        value !== null && typeof value === "object" ? value : { $eq: value }
      ) as Row;
      const truth = all(
        Object.entries(operators).map(([op, operand]) => holds(row[key], op, operand, $options === "i")),
      );
      return $negate ? not(truth) : truth;
    }),
  );
}
