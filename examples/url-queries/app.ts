// One table of books behind all nine query syntaxes, on whichever database the sidecar has. In this folder:
//   mik dev app.ts
//   curl -g 'localhost:8080/books?price[lt]=10&tags=novel&sort=-published&limit=2&count=true'
//   curl 'localhost:8080/postgrest/books?author=ilike.*austen&order=title&select=title,author'
//   curl localhost:8080/books/search --json '{"$or": [{"pages": {"$gt": 500}}, {"tags": "poem"}]}'
import { ok, routes, z } from "mik-sdk";
import { docs } from "mik-sdk/openapi";
import {
  brackets,
  expression,
  mongo,
  pageOf,
  postgrest,
  prefixed,
  resource,
  type Syntax,
  segments,
  suffixed,
  symbols,
  uri2sql,
} from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";

const Book = z.object({
  id: z.int(),
  title: z.string(),
  price: z.string(),
  published: z.iso.date().nullable(),
  pages: z.int().nullable(),
  tags: z.array(z.string()).nullable(),
  author: z.string().nullable(),
});

const booksIn = (syntax: Syntax) =>
  resource("books", {
    syntax,
    defaultSort: ["title"],
    links: { author: { table: "authors", column: "author_id" } },
    fields: {
      id: "int",
      title: { type: "string", nullable: false, regex: true },
      price: { type: "decimal", nullable: false, scale: 2, min: 0 },
      published: "date",
      pages: { type: "int", column: "details", path: ["pages"] },
      tags: { type: "string[]", column: "details", path: ["tags"] },
      author: { type: "string", link: "author", column: "name" },
    },
  });

// No client can see or lift this filter.
const listedOnly = { filter: { listed: true } };
const returns = pageOf(Book);

function listing(syntax: Syntax) {
  const books = booksIn(syntax);
  return routes().get("/books", { query: books, returns, summary: `List books (${syntax.name})` }, async ({ query }) =>
    ok(await db.page(books, query, listedOnly)),
  );
}

const searched = booksIn(mongo);

export default routes()
  .mount("/docs", docs())
  .mount("/", listing(brackets))
  .mount("/uri2sql", listing(uri2sql))
  .mount("/prefixed", listing(prefixed))
  .mount("/suffixed", listing(suffixed))
  .mount("/symbols", listing(symbols))
  .mount("/expression", listing(expression))
  .mount("/segments", listing(segments))
  .mount("/mongo", listing(mongo))
  .mount("/postgrest", listing(postgrest))
  .post(
    "/books/search",
    { query: searched, body: z.record(z.string(), z.unknown()), returns, summary: "Search with a filter in the body" },
    async ({ query, body }) => ok(await db.page(searched, searched.merge(query, body), listedOnly)),
  );
