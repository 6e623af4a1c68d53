import { sqlRead } from "../../../../sdk/sql/read.ts";

export function exercise(): unknown {
  const filter = { id: "a", count: { $gte: 1 }, $or: [{ flag: true }, { id: { $in: ["a", "b"] } }] };
  const statement = sqlRead("a", { select: ["id", "count"], filter, order: ["-count", "id"], limit: 5 });
  const lookup = sqlRead("a", { select: ["id", "count"], filter: { id: "a", count: 1 } });
  return [statement, lookup].flatMap((one) => [one.toDialect("postgres"), one.toDialect("sqlite")]);
}
