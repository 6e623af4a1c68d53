import {
  brackets,
  expression,
  mongo,
  postgrest,
  prefixed,
  type Resource,
  segments,
  suffixed,
  symbols,
  uri2sql,
} from "mik-sdk/query";
import type { TestDatabase } from "../sql/support.ts";

export { mistake, refusal, useDatabases } from "../sql/support.ts";

export const syntaxes = { brackets, uri2sql, prefixed, suffixed, symbols, expression, segments, mongo, postgrest };

export const syntaxNames = Object.keys(syntaxes);

/** The finished page for a query string. */
export async function fetchPage(database: TestDatabase, resource: Resource, text: string, options = {}) {
  const { select, count, finish } = resource.paged(resource.parse(text), options);
  return finish(await database.rows(select), count && (await database.rows(count)));
}

/** The ids that a query string gives, on which `select` and `paged` must agree. */
export async function idsFor(
  database: TestDatabase,
  resource: Resource,
  text: string,
  options = {},
): Promise<number[]> {
  const ids = await database.ids(resource.select(resource.parse(text), options));
  const paged = (await fetchPage(database, resource, text, options)).data.map((row) => Number(row.id));
  if (`${paged}` !== `${ids}`) throw new Error(`select gave ${ids}, and paged gave ${paged}`);
  return ids;
}

/** A query string as it is typed, as a browser sends it, and as client libraries encode it. */
export function encodings(text: string): string[] {
  return [text, new URL(`http://localhost/?${text}`).search, `${new URLSearchParams(text)}`];
}
