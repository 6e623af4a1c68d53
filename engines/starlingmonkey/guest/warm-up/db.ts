import { db } from "../../../../sdk/sidecar/db.ts";

const plain = { sql: "SELECT $1, $2, $3", params: [1, "a", true] };
const built = { ...plain, toDialect: () => plain, "~write": () => ({ ...plain, uses: "fff" }) };
const listing = { paged: () => ({ select: built, finish: (rows: unknown) => rows }) };

export async function exercise(): Promise<unknown> {
  const together = await Promise.all([db.query(built), db.execute(plain)]);
  return [together, await db.one(built), await db.batch([built]), await db.page(listing, undefined)];
}
