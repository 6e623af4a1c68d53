import { join } from "node:path";
import { PostgrestClient } from "@supabase/postgrest-js";
import { startMikcar } from "mik-sdk/mikcar";
import { openapi } from "mik-sdk/openapi";
import { afterAll, describe, expect, test } from "vitest";
import app from "../../examples/url-queries/app.ts";
import { freshMysql, freshPostgres } from "../support/databases.ts";
import { root } from "../support/process.ts";
import { describeTargets } from "../support/targets.ts";

const entry = "examples/url-queries/app.ts";

const setups = [
  { name: "Postgres", fresh: freshPostgres },
  { name: "MariaDB", fresh: freshMysql },
  { name: "SQLite", fresh: undefined },
];

describe.each(setups)("the example on $name", ({ fresh }) => {
  const cleanUps: (() => Promise<void>)[] = [];
  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });
  async function env() {
    const database = await fresh?.();
    if (database) cleanUps.push(database.drop);
    const sidecar = await startMikcar({
      port: 0,
      token: "a-token-for-the-example",
      services: ["sql"],
      logLevel: "error",
      migrations: join(root, "examples/url-queries/migrations"),
      env: { DATABASE_URL: database?.url ?? "memory://" },
    });
    cleanUps.push(sidecar.close);
    return sidecar.env;
  }

  describeTargets(entry, { env }, (service) => {
    const read = async (path: string, init?: RequestInit) => (await service.request(path, init)).json();
    const idsAt = async (path: string, init?: RequestInit) => {
      const page = await read(path, init);
      return page.data?.map((book) => book.id) ?? page;
    };

    test("pages by its links", async () => {
      const first = await read("/books?price[lt]=10&sort=-published&limit=2&count=true");
      expect(first.data).toEqual([
        { id: 5, title: "Beowulf", price: "5.25", published: null, pages: null, tags: ["poem"] },
        { id: 3, title: "Frankenstein", price: "9.99", published: "1818-01-01", pages: 280, tags: ["novel", "gothic"] },
      ]);
      expect(first.meta).toMatchObject({ total: 4, has_next: true, has_prev: false });
      const second = await read(`/books${first.meta.next}`);
      expect(second.data.map((book) => book.id)).toEqual([2, 1]);
      expect(second.meta).toMatchObject({ has_next: false, next_cursor: null });
      expect(await read(`/books${second.meta.prev}`)).toEqual(first);
    });

    test.each([
      "/books?author[ilike]=*AUSTEN|title[regex]=^Z[%5Cd-]%2B",
      "/uri2sql/books?author[like]=%25Austen&$sort=title",
      "/prefixed/books?author=ends-with:Austen&price=between:6,7.5",
      "/suffixed/books?published:lt=1818-01-01&tags=novel",
      "/symbols/books?(id=1|title:~^per)&pages>0",
      '/expression/books?filter=author nilike "%C3%A9%25" and id neq 3',
      "/segments/books?pages/DIV/price/GT/41/AND/price/LT/10",
      '/mongo/books?filter={"author":{"$contains":"Jane"}}',
      "/postgrest/books?or=(id.eq.2,tags.cs.{comedy})&order=title",
    ])("answers %s", async (path) => {
      expect(await idsAt(path)).toEqual([1, 2]);
    });

    test("includes related rows, by a resource and by the builder", async () => {
      expect((await read("/authors?id=1&include=books&books.fields=title,price&books.sort=-price")).data).toEqual([
        {
          id: 1,
          name: "Jane Austen",
          books: [
            { title: "Emma", price: "7.50" },
            { title: "Persuasion", price: "6.00" },
          ],
        },
      ]);
      const shelves = await read("/shelves?tag=novel&until=1817-12-20");
      expect(shelves.map(({ books }) => books)).toEqual([
        [
          { title: "Emma", price: "7.50", listed: true, cheap: false },
          { title: "Persuasion", price: "6.00", listed: true, cheap: true },
        ],
        [],
        [],
      ]);
      expect(await read("/shelves?tag=%00")).toMatchObject({ status: 400 });
    });

    test("answers Supabase's client", async () => {
      const client = new PostgrestClient("http://localhost/rest/v1", {
        fetch: (url, init) => service.request(`${url}`.replace("http://localhost", ""), init),
      });
      const authors = () => client.from("authors");
      expect(await authors().select("name, books(title)", { count: "exact" }).range(2, 2)).toMatchObject({
        data: [{ name: "Émile Zola", books: [{ title: "Germinal" }] }],
        count: 3,
      });
      expect((await authors().select("id").eq("id", 2).single()).data).toEqual({ id: 2 });
      expect((await authors().select("name").eq("id", 3).csv()).data).toBe("name\nÉmile Zola");
      expect((await authors().select("nmae")).error.message).toContain('did you mean "name"?');
    });

    test("chooses fields, takes a body, and explains a mistake", async () => {
      expect((await read("/books?fields=author&id=4")).data).toEqual([{ author: "Émile Zola" }]);
      const body = '{"$or": [{"pages": {"$gt": 500}}, {"tags": "poem"}, {"id": 6}]}';
      expect(
        await idsAt("/books/search", { method: "POST", headers: { "content-type": "application/json" }, body }),
      ).toEqual([5, 4]);
      expect(await read("/books?titel=x")).toMatchObject({
        status: 400,
        type: "urn:problem:validation",
        errors: [{ field: "titel", message: expect.stringContaining('did you mean "title"?') }],
      });
    });
  });
});

test("the OpenAPI document lists each syntax's parameters", () => {
  const { paths } = openapi(app, { info: { name: "books", version: "1.0.0" } });
  const parameters = (path: string) =>
    Object.fromEntries(paths[path].get.parameters.map((parameter) => [parameter.name, parameter]));
  const reserved = ["sort", "fields", "limit", "offset", "page", "page_size", "after", "before", "count"];
  expect(Object.keys(parameters("/books"))).toEqual([
    "id",
    "title",
    "price",
    "published",
    "pages",
    "tags",
    "author",
    ...reserved,
  ]);
  expect(parameters("/books")).toMatchObject({
    published: {
      in: "query",
      style: "deepObject",
      schema: { properties: { gte: { type: "string", format: "date" } } },
    },
    limit: { schema: { type: "integer", minimum: 1, maximum: 100, default: 20 } },
    fields: { explode: false, schema: { items: { enum: expect.arrayContaining(["author"]) } } },
  });
  expect(parameters("/books").id.schema.properties).not.toHaveProperty("like");
  expect(Object.keys(parameters("/suffixed/books"))).toEqual(expect.arrayContaining(["price:ge", "page-size"]));
  expect(Object.keys(parameters("/postgrest/books"))).toEqual(
    expect.arrayContaining(["title", "or", "order", "select"]),
  );
  expect(Object.keys(parameters("/expression/books"))).toEqual([...reserved, "filter"]);
  expect(parameters("/mongo/books").filter.description).toContain("- `pages` (int): `$eq`");
});
