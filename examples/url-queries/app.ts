// One table of books behind all nine query syntaxes, on whichever database the sidecar has. In this folder:
//   mik dev app.ts
//   curl -g 'localhost:8080/books?price[lt]=10&tags=novel&sort=-published&limit=2&count=true'
//   curl 'localhost:8080/postgrest/books?author=ilike.*austen&order=title&select=title,author'
//   curl localhost:8080/books/search --json '{"$or": [{"pages": {"$gt": 500}}, {"tags": "poem"}]}'
//   curl 'localhost:8080/authors?include=books&books.sort=-price&books.limit=2'
//   curl 'localhost:8080/rest/v1/authors?select=name,books(title)' -H 'accept: text/csv'
import { ok, routes, z } from "mik-sdk";
import { docs } from "mik-sdk/openapi";
import {
  brackets,
  expression,
  mongo,
  pageOf,
  postgrest,
  postgrestResponse,
  prefixed,
  resource,
  type Syntax,
  segments,
  suffixed,
  symbols,
  uri2sql,
} from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { optional, sql, sqlRead, typed } from "mik-sdk/sql";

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

const authorsIn = (syntax: Syntax) =>
  resource("authors", {
    syntax,
    fields: { id: "int", name: "string" },
    links: {
      books: {
        table: "books",
        column: "id",
        references: "author_id",
        many: true,
        ...listedOnly,
        include: booksIn(syntax),
      },
    },
  });
const authors = authorsIn(brackets);
const supabaseAuthors = authorsIn(postgrest);

/** The same nesting with the SQL builder, where the program chooses. */
const shelves = (tag: string | undefined, until: string | undefined) =>
  sqlRead("authors", {
    order: ["id"],
    include: {
      books: {
        many: "books",
        on: { author_id: "id" },
        select: ["title", "price", "listed"],
        compute: { cheap: typed("bool", sql`price < 7`) },
        filter: optional({ "details.tags": tag, published: { $lte: until } }),
        order: ["title"],
      },
    },
  });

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
  .get("/authors", { query: authors }, async ({ query }) => ok(await db.page(authors, query)))
  .get("/rest/v1/authors", { query: supabaseAuthors }, (context) =>
    postgrestResponse(supabaseAuthors, context, (query) => db.page(supabaseAuthors, query)),
  )
  .get(
    "/shelves",
    { query: z.object({ tag: z.string().optional(), until: z.iso.date().optional() }) },
    async ({ query }) => ok(await db.query(shelves(query.tag, query.until))),
  )
  .post(
    "/books/search",
    { query: searched, body: z.record(z.string(), z.unknown()), returns, summary: "Search with a filter in the body" },
    async ({ query, body }) => ok(await db.page(searched, searched.merge(query, body), listedOnly)),
  );
