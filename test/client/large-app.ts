/** The source of an app with five routes for each of `resources`, in one chain, and of a client that calls them all. */
export function largeApp(resources: number): string {
  const each = (write: (n: number) => string): string =>
    Array.from({ length: resources }, (_, n) => write(n)).join("\n");
  return `import { created, noContent, ok, routes, z } from "mik-sdk";
import { client } from "mik-sdk/client";
const path = z.object({ id: z.int() });
${each(
  (
    n,
  ) => `const New${n} = z.object({ name${n}: z.string(), dueAt: z.date().meta({ wireName: "due_at" }), tags: z.array(z.string()) });
const Item${n} = New${n}.extend({ id: z.int() });`,
)}
export const app = routes()
${each(
  (
    n,
  ) => `  .get("/r${n}", { query: z.object({ page${n}: z.int().default(1) }), returns: z.array(Item${n}) }, () => ok([]))
  .post("/r${n}", { body: New${n}, returns: Item${n}, status: 201 }, ({ body }) => created("/", { id: 1, ...body }))
  .get("/r${n}/{id}", { path }, ({ path }) => ok({ id${n}: path.id }))
  .put("/r${n}/{id}", { path, body: New${n}, returns: Item${n}, responses: { 404: path } }, ({ path, body }) => ok({ ...path, ...body }))
  .delete("/r${n}/{id}", { path, status: 204 }, () => noContent())`,
)};
const api = client<typeof app>("");
${each(
  (n) => `const body${n} = { name${n}: "", due_at: new Date(), tags: [] };
(await api.get("/r${n}", { query: { page${n}: 2 } })).data?.[0]?.due_at satisfies string | undefined;
(await api.post("/r${n}", { body: body${n} })).data?.name${n} satisfies string | undefined;
(await api.get("/r${n}/{id}", { path: { id: 1 } })).data?.id${n} satisfies number | undefined;
(await api.put("/r${n}/{id}", { path: { id: 1 }, body: body${n} })).data?.id satisfies number | undefined;
(await api.delete("/r${n}/{id}", { path: { id: 1 } })).error?.title satisfies string | undefined;`,
)}
`;
}
