import { sqlCreate, sqlDelete, sqlUpdate } from "../../../../sdk/sql/write.ts";

export function exercise(): unknown {
  const [values, filter] = [{ id: "a", count: 1, flag: true }, { id: "a" }];
  return [
    sqlCreate("a", { values, returning: ["id"] }),
    sqlUpdate("a", { set: values, filter, returning: ["id"] }),
    sqlDelete("a", { filter }),
  ].flatMap((statement) => [statement.toDialect("postgres"), statement.toDialect("sqlite")]);
}
