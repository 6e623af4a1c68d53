// The SQL builder's `include` reads several tables in one statement. Each row of its result belongs to one table and
// leaves the other tables' columns NULL, so every value has the type of a plain read. The names tell the structure:
//
//   mik_nested             first: the number of the table that the row belongs to, 0 for the main one
//   mik_node               starts each table's columns
//   mik_place              the row's place among its siblings
//   mik_parent             a text that equals its parent's link
//   mik_many_2:comments    a link: `comments` is a list of rows of table 2. `mik_one_` gives one row or null
//   mik_on_*, mik_sort_*   the statement's own business
import { clashingColumns, tooManyBytes } from "./errors.ts";

interface Link {
  table: number;
  many: boolean;
}

interface Member {
  name: string;
  /** What comes before its value. */
  key: string;
  index: number;
  link: Link | undefined;
}

interface Table {
  /** The names on the way to it, each followed by a NUL. */
  path: string;
  members: Member[];
  place: number;
  parent: number;
}

export const isNested = (firstColumn: string | undefined): boolean => firstColumn === "mik_nested";

function readTables(names: readonly string[]): Table[] {
  const tables: Table[] = [];
  const paths: string[] = [""];
  for (const [index, column] of names.entries()) {
    if (column === "mik_node") tables.push({ path: paths[tables.length] ?? "", members: [], place: -1, parent: -1 });
    const table = tables.at(-1);
    if (!table || /^mik_(node$|on_|sort_)/.test(column)) continue;
    if (column === "mik_place") table.place = index;
    else if (column === "mik_parent") table.parent = index;
    else {
      const [, kind, number, name = column] = /^mik_(one|many)_(\d+):(.+)$/s.exec(column) ?? [];
      const link = kind ? { table: Number(number), many: kind === "many" } : undefined;
      // SQLite renames the second of two equal columns of a subquery, as in `id:1`.
      const twin = table.members.find((other) => other.name === name || other.name === name.replace(/:\d+$/, ""));
      if (twin) throw clashingColumns(twin.name);
      if (link) paths[link.table] = `${table.path}${name}\0`;
      // A link can only lead onwards, so writing the rows always ends.
      const key = `${table.members.length ? "," : ""}${JSON.stringify(name)}:`;
      table.members.push({ name, key, index, link: link && link.table >= tables.length ? link : undefined });
    }
  }
  return tables;
}

/** Collects the rows of such a result, and writes them as nested JSON. */
export class NestedRows<Row extends readonly unknown[]> {
  readonly #tables: Table[];
  /** For each table, its rows by their parent's link. */
  readonly #rows: Map<string, Row[]>[];

  constructor(names: readonly string[]) {
    this.#tables = readTables(names);
    this.#rows = this.#tables.map(() => new Map());
  }

  add(row: Row): void {
    const table = this.#tables[Number(row[0] ?? Number.NaN)];
    // A table with no rows at all still gives one row, of NULLs.
    if (!table || row[table.place] === null) return;
    const groups = this.#rows[Number(row[0])] as Map<string, Row[]>;
    const parent = `${row[table.parent] ?? ""}`;
    if (!groups.get(parent)?.push(row)) groups.set(parent, [row]);
  }

  /** The JSON of each row of the main table. `encode` gives that of one value, whose path is for `binary`. */
  write(encode: (row: Row, index: number, path: string) => string, maxBytes: number): string[] {
    const written = this.#tables.map(() => new Map<string, string>());
    const objects = (number: number, parent: string): string[] => {
      const { members, place, path } = this.#tables[number] as Table;
      const rows = this.#rows[number]?.get(parent) ?? [];
      // Rows that many others share are written once, but count each time.
      let size = 0;
      return rows
        .sort((a, b) => Number(a[place]) - Number(b[place]))
        .map((row) => {
          let json = "{";
          for (const { name, key, index, link } of members) {
            const value = link ? linked(link, row[index]) : encode(row, index, path + name);
            size += key.length + value.length;
            if (size > maxBytes) throw tooManyBytes();
            json += key + value;
          }
          return `${json}}`;
        });
    };
    const linked = ({ table, many }: Link, value: unknown): string => {
      const known = written[table];
      if (value === null || !known) return many ? "[]" : "null";
      let json = known.get(`${value}`);
      if (json === undefined) {
        const found = objects(table, `${value}`);
        json = many ? `[${found.join(",")}]` : (found[0] ?? "null");
        known.set(`${value}`, json);
      }
      return json;
    };
    return this.#tables.length ? objects(0, "") : [];
  }
}
