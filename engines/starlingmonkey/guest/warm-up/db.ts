import { db } from "../../../../sdk/sidecar/db.ts";

const plain = { sql: "SELECT $1, $2, $3", params: [1, "a", true] };
const built = { ...plain, toDialect: () => plain };

export async function exercise(): Promise<unknown> {
  return [await db.one(built), await db.execute(plain), await db.batch([built])];
}
