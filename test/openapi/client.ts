// Copied beside the types that openapi-typescript makes from the built document, then compiled and run.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.ts";

export async function callEverything(baseUrl: string) {
  const client = createClient<paths>({ baseUrl });
  const body = { name: "Bo", email: "bo@example.com", nick_name: "B" };
  const added = await client.POST("/users", { body });
  const refused = await client.POST("/users", { body: { ...body, name: "" } });
  const user = await client.GET("/users/{id}", { params: { path: { id: "9007199254740993" } } });
  const item = await client.GET("/orgs/{org}/items/{id}", { params: { path: { org: "acme", id: 7 } } });
  const parent: components["schemas"]["Item"] | null | undefined = item.data?.parent;
  const shape = await client.POST("/shapes", { body: { kind: "circle", radius: 2 } });
  const list = await client.GET("/users", { params: { query: { limit: 5, tag: ["a", "b"] } } });
  const books = await client.GET("/books", { params: { query: { id: { gte: 3 }, limit: 4 } } });
  const file = await client.GET("/files/{path}", { params: { path: { path: "a/b c" }, header: { "x-version": 2 } } });
  const vote = await client.POST("/votes", {
    body: { stars: 4 },
    headers: { "content-type": "application/x-www-form-urlencoded" },
  });
  const secret = await client.GET("/secret", { headers: { authorization: "Bearer open-sesame" } });
  return {
    added: [added.response.status, added.data?.role, added.data?.nick_name],
    refused: refused.error?.errors?.map(({ field }) => field),
    user: [user.data?.id, user.data?.created_at] satisfies (string | undefined)[],
    parents: [parent?.id, parent?.parent],
    radius: shape.data?.kind === "circle" && shape.data.radius,
    names: list.data?.map(({ name }) => name),
    limit: books.data?.limit,
    file: file.data,
    stars: vote.data,
    answer: secret.data?.answer,
  };
}

export function mistakes(client: ReturnType<typeof createClient<paths>>, item: components["schemas"]["Item"]) {
  // @ts-expect-error The route is hidden.
  client.GET("/internal");
  // @ts-expect-error The email is missing.
  client.POST("/users", { body: { name: "Bo" } });
  // @ts-expect-error The id is a number.
  client.GET("/orgs/{org}/items/{id}", { params: { path: { org: "acme", id: "7" } } });
  // @ts-expect-error The parent may be null.
  return item.parent.id;
}
