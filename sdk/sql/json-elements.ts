import { compile } from "./compile.ts";
import type { Condition } from "./condition.ts";
import { type JsonPlace, pathText, postgresPath } from "./json-path.ts";
import type { Expr } from "./writer.ts";

/** Whether the array at `place` has an element that passes `test`. Anything but an array has no elements. */
export function someElement(place: JsonPlace, test: (element: JsonPlace) => Condition): Condition {
  let alias = "";
  const document: Expr = ({ dialect }) =>
    dialect === "sqlite"
      ? `CASE ${alias}.type WHEN 'text' THEN json_quote(${alias}.atom) WHEN 'true' THEN 'true' WHEN 'false' THEN 'false' ELSE ${alias}.value END`
      : `${alias}.element`;
  const condition = test({ document, keys: [] });
  const expr: Expr = (writer) => {
    alias = writer.freshAlias();
    let from: string;
    if (writer.dialect === "postgres") {
      const array = () => postgresPath(place, writer);
      from = `jsonb_array_elements(CASE jsonb_typeof(${array()}) WHEN 'array' THEN ${array()} END) AS ${alias}(element) WHERE`;
    } else if (writer.dialect === "sqlite") {
      // Named directly in json_each, a column called value, key or path would mean json_each's own.
      from = `(SELECT ${writer.subject(place.document)} AS mik_json), json_each(mik_json, ${pathText(place)}) AS ${alias} WHERE typeof(${alias}.key) = 'integer' AND`;
    } else {
      from = `JSON_TABLE(${writer.subject(place.document)}, ${pathText(place, "[*]")} COLUMNS (element JSON PATH '$')) AS ${alias} WHERE`;
    }
    return `EXISTS (SELECT 1 FROM ${from} ${compile(condition, writer)})`;
  };
  return { op: "$sql", expr };
}
