/** Text that a spreadsheet would run as a formula, unless it is only a number. */
const isFormula = (text: string): boolean =>
  /^(\s*[-+=@\uff0b\uff0d\uff1d\uff20]|[\t\r\n])/.test(text) && !/^-\d+(\.\d+)?$/.test(text);

function cell(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (typeof value === "number" || typeof value === "boolean") return `${value}`;
  const given = typeof value === "string" ? value : JSON.stringify(value);
  const text = isFormula(given) ? `'${given}` : given;
  // Quotes tell the empty text from NULL. Some locales split at a semicolon.
  return /^$|^\s|\s$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A line of names, and one for each row. Lists and objects are JSON. */
export const toCsv = (columns: readonly string[], rows: readonly object[]): string =>
  [columns, ...rows.map((row) => columns.map((name) => (row as Record<string, unknown>)[name]))]
    .map((cells) => cells.map(cell).join())
    .join("\n");
