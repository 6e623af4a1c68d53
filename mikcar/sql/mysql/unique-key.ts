import { tokenize } from "../tokens.ts";
import type { Wire } from "./wire.ts";

const MODIFIERS = new Set([
  "INSERT",
  "REPLACE",
  "UPDATE",
  "LOW_PRIORITY",
  "HIGH_PRIORITY",
  "DELAYED",
  "IGNORE",
  "INTO",
]);

const literal = (text: string): string => `_utf8mb4 x'${Buffer.from(text).toString("hex")}'`;

/** The table that a plain INSERT, REPLACE or UPDATE of one table names, unless it has its database in front. */
function targetOf(sql: string): string | undefined {
  const tokens = tokenize(sql, "mysql");
  const verb = tokens.next().value?.text ?? "";
  if (!MODIFIERS.has(verb)) return undefined;
  for (const { text, start, end } of tokens) {
    if (MODIFIERS.has(text)) continue;
    const next = tokens.next().value?.text;
    if (next === "." || (verb === "UPDATE" && next !== "SET")) return undefined;
    return text ? sql.slice(start, end) : sql.slice(start + 1, end - 1).replaceAll("``", "`");
  }
  return undefined;
}

/**
 * The table and columns of the key that a statement violated. MariaDB names only the key, and many tables have one of
 * the same name, so this gives nothing unless one table alone can be meant.
 */
export async function findUniqueKey(
  wire: Wire,
  sql: string,
  key: string,
): Promise<{ table: string; columns: string[] } | undefined> {
  async function search(condition: string) {
    // MySQL 8 puts the table's name before the key's.
    const { rows } = await wire.query(`SELECT table_name, column_name FROM information_schema.statistics
      WHERE table_schema = DATABASE() AND non_unique = 0 AND ${condition}
        AND ${literal(key)} IN (index_name, CONCAT(table_name, '.', index_name)) ORDER BY seq_in_index`);
    const table = rows[0]?.[0];
    const isClear = rows.length > 0 && rows.every(([name, column]) => name === table && column !== null);
    return isClear ? { table: `${table}`, columns: rows.map(([, column]) => `${column}`) } : undefined;
  }
  const target = targetOf(sql);
  if (target === undefined) return search("TRUE");
  // A trigger may have written to another table.
  const { rows: triggers } = await wire.query(`SELECT 1 FROM information_schema.triggers
    WHERE event_object_schema = DATABASE() AND event_object_table = ${literal(target)} LIMIT 1`);
  return search(triggers.length > 0 ? "TRUE" : `table_name = ${literal(target)}`);
}
