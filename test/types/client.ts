// Compiled by types.test.ts, never run: each `@ts-expect-error` is a mistake that must not compile.
import { notFound, ok, routes, z } from "mik-sdk";
import { type ClientEvent, client, type ProblemDetails } from "mik-sdk/client";
import { pageOf, resource } from "mik-sdk/query";
import * as v from "valibot";
import { expectTypeOf } from "vitest";
import type { typed } from "../client/app.ts";
import "../client/calls.ts";

const api = client<typeof typed>("");
const path = { org: "acme" };

const added = await api.post("/orgs/{org}/notes", {
  path,
  body: { id: "1", due_at: null, tags: [], author: { full_name: "Ada" } },
});
if (added.ok) {
  expectTypeOf(added.data).toEqualTypeOf<{
    id: string;
    due_at: string | null;
    tags: string[];
    author: { full_name: string };
  }>();
} else expectTypeOf(added.error).toEqualTypeOf<ProblemDetails>();

const found = await api.get("/orgs/{org}/notes", { path });
expectTypeOf(found.data?.where?.since).toEqualTypeOf<string | undefined>();

const one = await api.get("/orgs/{org}/notes/{id}", { path: { ...path, id: 1 } });
if (one.status === 404) expectTypeOf(one.error).toEqualTypeOf<{ missing: number }>();
else if (one.ok) expectTypeOf(one.data).toEqualTypeOf<string>();
else expectTypeOf(one.error).toEqualTypeOf<ProblemDetails>();

expectTypeOf((await api.get("/legacy/sum", { query: { a: 1 } })).error).toEqualTypeOf<
  { fields: string[] } | undefined
>();
expectTypeOf((await api.get("/ticks")).data).toEqualTypeOf<AsyncIterable<ClientEvent<{ at: string }>> | undefined>();
expectTypeOf((await api.get("/files/{*name}", { path: { name: "a" } })).data).toEqualTypeOf<string | undefined>();

// @ts-expect-error: no such route
api.get("/nowhere");
// @ts-expect-error: no such method
api.put("/logo");
// @ts-expect-error: the parent's parameter is missing
api.get("/orgs/{org}/notes/{id}", { path: { id: 1 } });
// @ts-expect-error: the id is a number
api.get("/orgs/{org}/notes/{id}", { path: { ...path, id: "1" } });
// @ts-expect-error: it travels as page_size
api.get("/orgs/{org}/notes", { path, query: { pageSize: 1 } });
// @ts-expect-error: the query is required
api.get("/legacy/sum");
// @ts-expect-error: the header is required
api.delete("/orgs/{org}/notes/{id}", { path: { ...path, id: 1 } });
// @ts-expect-error: a text is no file
api.post("/uploads", { form: { file: "a", about: { pages: 1 } } });
// @ts-expect-error: the route has no body
api.get("/logo", { body: {} });

const Tree = z.object({
  madeAt: z.date().optional().meta({ wireName: "made_at" }),
  get children() {
    return z.array(Tree);
  },
});
const Mixed = z.object({
  size: z.string().transform(Number).pipe(z.int()),
  kind: z.discriminatedUnion("is", [z.object({ is: z.literal("a"), n: z.bigint() }), z.object({ is: z.literal("b") })]),
  byName: z.record(z.string(), z.date()),
  pair: z.tuple([z.date(), z.boolean()]),
  flag: z.preprocess(Boolean, z.boolean()).default(false),
});
const books = resource("books", { key: "id", fields: { id: "int" } });
const other = routes()
  .get(["/", "/tree/"], { returns: Tree }, () => ok({ children: [] }))
  .post("/mixed", { body: Mixed, returns: Mixed }, ({ body }) => ok(body))
  .get("/books", { query: books, returns: pageOf(z.object({ id: z.int() })) }, () => notFound())
  .put("/valibot", { body: v.object({ a: v.string() }) }, async ({ body }) => (body.a ? ok({ n: 1n }) : notFound()));
const more = client<typeof other>("");

expectTypeOf((await more.get("/tree")).data?.children[0]?.children[0]?.made_at).toEqualTypeOf<string | undefined>();
await more.get("/");
const mixed = await more.post("/mixed", {
  body: { size: "1", kind: { is: "b" }, byName: {}, pair: [new Date(), true] },
});
expectTypeOf(mixed.data).toEqualTypeOf<
  | {
      size: number;
      kind: { is: "a"; n: string } | { is: "b" };
      byName: { [name: string]: string };
      pair: [string, boolean];
      flag: boolean;
    }
  | undefined
>();
expectTypeOf((await more.get("/books", { query: { id: { gte: 1 } } })).data?.data[0]?.id).toEqualTypeOf<
  number | undefined
>();
expectTypeOf((await more.put("/valibot", { body: { a: "" } })).data).toEqualTypeOf<{ n: string } | undefined>();
// @ts-expect-error: another library's input is typed too
more.put("/valibot", { body: { a: 1 } });
