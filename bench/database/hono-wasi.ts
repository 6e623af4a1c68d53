// Hono in a component, sending fixed SQL to the sidecar with the engine's own fetch.
import type { Hono } from "hono";
import { honoApp, type Store } from "./hono.ts";
import type { World } from "./shared.ts";

export function createApp(readEnvironment: () => Record<string, string>): Hono {
  let environment: Record<string, string> | undefined;

  function setting(name: string): string {
    environment ??= readEnvironment();
    return environment[name] as string;
  }

  async function post<Answer>(path: string, body: object): Promise<Answer> {
    const response = await fetch(`${setting("MIKCAR_URL")}/sql/${path}`, {
      method: "POST",
      headers: { authorization: `Bearer ${setting("SIDECAR_TOKEN")}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(await response.text());
    return (await response.json()) as Answer;
  }

  const query = async <Row>(sql: string, ...params: unknown[]): Promise<Row[]> =>
    (await post<{ rows: Row[] }>("query", { sql, params })).rows;

  const store: Store = {
    world: async (id) => (await query<World>("SELECT id, random_number FROM world WHERE id = $1", id))[0],
    update: (rows) =>
      post("batch", {
        statements: rows.map(({ id, random_number }) => ({
          sql: "UPDATE world SET random_number = $1 WHERE id = $2",
          params: [random_number, id],
        })),
      }),
    fortunes: () => query("SELECT id, message FROM fortune"),
    products: ({ category, leastPrice, limit }) =>
      query(
        "SELECT id, name, category, price, in_stock FROM product WHERE category = $1 AND price >= $2 ORDER BY price DESC, id DESC LIMIT $3",
        category,
        leastPrice,
        limit,
      ),
  };
  return honoApp(store, () => setting("JWT_SECRET"));
}
