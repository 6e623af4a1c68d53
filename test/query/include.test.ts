import { PostgrestClient } from "@supabase/postgrest-js";
import { routes } from "mik-sdk";
import { openapi } from "mik-sdk/openapi";
import { brackets, postgrest, postgrestResponse, resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { testClient } from "mik-sdk/testing";
import { describe, expect, test } from "vitest";
import { useSidecars } from "../sql/through-db.ts";
import { mistake, refusal, syntaxes } from "./support.ts";

const databases = useSidecars(async (database) => {
  await database.table("users", "id INT, name {text}, secret {text}, joined {instant}", [
    { id: 1, name: "ada", secret: "x", joined: "2024-01-15T10:30:00Z" },
    { id: 2, name: '=HYPERLINK("a"),b' },
    { id: 3, name: "" },
  ]);
  await database.table(
    "posts",
    "id INT, user_id INT, score DECIMAL(5,2), draft BOOLEAN",
    [1, 1, 1, 1, 2, null].map((user_id, at) => ({ id: at + 1, user_id, score: at - 1.5, draft: at === 3 })),
  );
});

function define(syntax, postSyntax = syntax) {
  const users = resource("users", {
    syntax,
    fields: {
      id: "int",
      name: "string",
      joined: "timestamp",
      secret: { type: "string", selectable: false, operators: [] },
    },
    links: {
      posts: {
        table: "posts",
        column: "id",
        references: "user_id",
        many: true,
        filter: { draft: false },
        include: () => posts,
      },
    },
  });
  const posts = resource("posts", {
    syntax: postSyntax,
    defaultLimit: 2,
    maxLimit: 50,
    fields: { id: "int", score: { type: "decimal", scale: 2 } },
    links: { user: { table: "users", column: "user_id", include: users } },
  });
  return { users, posts };
}

const plain = define(brackets, postgrest);
const rest = define(postgrest);
const app = routes()
  .get("/users", { query: rest.users }, (context) =>
    postgrestResponse(rest.users, context, (query) => db.page(rest.users, query)),
  )
  .get("/posts", { query: rest.posts }, (context) =>
    postgrestResponse(rest.posts, context, (query) => db.page(rest.posts, query)),
  );
const withIds = (...ids: number[]) => ids.map((id) => ({ id }));

describe.each(databases)("on $dialect", (database) => {
  const page = (list, text: string) => database.run(() => db.page(list, list.parse(text)));
  const request = (path: string, init?: RequestInit) => testClient(app, { env: database.env }).request(path, init);
  const client = new PostgrestClient("http://localhost", {
    fetch: (url, init) => request(`${url}`.replace("http://localhost", ""), init),
  });

  test("include= gives finished rows under the related resource's fields and default limit", async () => {
    const ada = { id: 1, name: "ada", joined: "2024-01-15T10:30:00.000Z" };
    expect((await page(plain.users, "id=1&include=posts.user")).data).toEqual([
      {
        ...ada,
        posts: [
          { id: 1, score: "-1.50", user: ada },
          { id: 2, score: "-0.50", user: ada },
        ],
      },
    ]);
  });

  test("included rows have parameters of their own, which the links keep", async () => {
    const first = await page(
      plain.users,
      "fields=id&limit=1&include=posts&posts.fields=id&posts.sort=-id&posts.limit=9&posts.id[gt]=1",
    );
    expect(first.data).toEqual([{ id: 1, posts: withIds(3, 2) }]);
    const second = await page(plain.users, first.meta.next);
    expect(second.data).toEqual([{ id: 2, posts: withIds(5) }]);
    expect(await page(plain.users, second.meta.prev)).toEqual(first);
  });

  test("Supabase's client embeds, renames, filters, orders and limits", async () => {
    const users = (columns: string) => client.from("users").select(columns);
    const inPosts = { referencedTable: "posts" };
    expect(
      (
        await users("id, posts(id)")
          .order("id", { ascending: false, ...inPosts })
          .range(1, 5, inPosts)
      ).data,
    ).toEqual([
      { id: 1, posts: withIds(2, 1) },
      { id: 2, posts: [] },
      { id: 3, posts: [] },
    ]);
    expect((await users("written:posts!inner(id, user(id))").gt("written.score", 1)).data).toEqual([
      { written: [{ id: 5, user: { id: 2 } }] },
    ]);
    expect((await users("id, posts!inner()").or("id.eq.3,id.eq.4", inPosts)).data).toEqual(withIds(1));
    const { data, count } = await client
      .from("posts")
      .select("id, user!inner(name)", { count: "exact" })
      .eq("user.name", "ada")
      .limit(1);
    expect([data, count]).toEqual([[{ id: 1, user: { name: "ada" } }], 4]);
    expect((await client.from("posts").select("*, user(id)").eq("id", 6)).data).toEqual([
      { id: 6, score: "3.50", user: null },
    ]);
  });

  test("single and maybeSingle", async () => {
    const users = () => client.from("users").select("id");
    expect(await users().eq("id", 1).single()).toMatchObject({ status: 200, data: { id: 1 } });
    expect(await users().limit(1).single()).toMatchObject({ data: { id: 1 } });
    expect(await users().eq("id", 9).maybeSingle()).toMatchObject({ data: null, error: null });
    for (const [query, rows] of [
      [users(), 3],
      [users().eq("id", 9), 0],
    ]) {
      expect(await query.single()).toMatchObject({
        status: 406,
        error: {
          code: "PGRST116",
          message: expect.stringContaining("multiple (or no) rows"),
          details: `The result contains ${rows} rows`,
        },
      });
    }
  });

  test("count, Content-Range and Range", async () => {
    expect(await client.from("posts").select("id", { count: "exact" }).range(1, 3)).toMatchObject({
      status: 206,
      count: 6,
      data: withIds(2, 3, 4),
    });
    expect(await client.from("posts").select("*", { count: "planned", head: true })).toMatchObject({
      count: 6,
      data: null,
    });
    expect(await client.from("posts").select("id", { count: "exact" }).range(7, 8)).toMatchObject({
      status: 416,
      error: { code: "PGRST103" },
    });
    const answer = async (query: string, headers = {}) => {
      const response = await request(`/posts?select=id${query}`, { headers });
      const body = await response.json();
      return [response.status, response.headers.get("content-range"), body.map?.((row) => row.id)];
    };
    expect(await answer("")).toEqual([200, "0-1/*", [1, 2]]);
    expect(await answer("&id=eq.9", { prefer: "count=exact" })).toEqual([200, "*/0", []]);
    expect(await answer("", { range: "1-4" })).toEqual([200, "1-4/*", [2, 3, 4, 5]]);
    expect(await answer("", { range: "3-", prefer: "count=exact" })).toEqual([206, "3-4/6", [4, 5]]);
    expect(await answer("&limit=3", { range: "1-999" })).toEqual([200, "1-2/*", [2, 3]]);
    expect(await answer("", { range: "4-2" })).toEqual([416, null, undefined]);
    expect(await answer("", { accept: "application/geo+json" })).toEqual([406, null, undefined]);
  });

  test("CSV keeps text from being a formula, and a number a number", async () => {
    expect((await client.from("users").select("id, name, joined").csv()).data).toBe(
      `id,name,joined\n1,ada,2024-01-15T10:30:00.000Z\n2,"'=HYPERLINK(""a""),b",\n3,"",`,
    );
    expect((await client.from("posts").select("score, user(id)").limit(1).csv()).data).toBe(
      'score,user\n-1.50,"{""id"":1}"',
    );
    expect((await client.from("posts").select().eq("id", 9).csv()).data).toBe("id,score");
  });

  test("a mistake has a message", async () => {
    const { status, error } = await client.from("posts").select("id, user(secret)");
    expect(status).toBe(400);
    expect(error).toMatchObject({
      code: "PGRST100",
      message: expect.stringContaining('user.select: "secret" is not selectable'),
    });
  });
});

test.each([
  [plain.users, "include=post", 'include: "post" cannot be included; did you mean "posts"?'],
  [plain.users, "include=posts.nothing", '"nothing" cannot be included'],
  [plain.users, "include=posts&posts.limit=51", "posts.limit: must be an integer from 1 to 50"],
  [plain.users, "include=posts.user&posts.user.secret=x", '"secret" cannot be filtered by'],
  [plain.users, "posts.limit=1", "unknown parameter"],
  [plain.users, "include=posts&posts.count=true", "no cursors and no count"],
  [plain.users, "limit=100&include=posts.user&posts.limit=50", "more than 10000 rows"],
  [plain.users, `include=${"posts.user.".repeat(500)}posts`, "more than 8 includes"],
  [rest.users, "select=posts(id", 'expected ")"'],
  [rest.users, "select=posts!fk(id)", "expected a field, or a link"],
  [rest.users, "select=posts(id),posts(id)", 'names "posts" twice'],
  [rest.users, "select=id,id:posts(id)", "already the name of a field"],
  [rest.users, "select=posts()", "needs a field"],
  [rest.users, "select=n:name,posts(id)", "renaming a field"],
])("the query %# is refused", (list, text, message) => {
  expect(refusal(() => list.parse(text))).toContain(message);
});

test.each(Object.entries(syntaxes))("%s writes a query with includes, and reads it back", (_, syntax) => {
  const query = plain.users.parse("include=posts.user&posts.id=2&posts.limit=5&posts.offset=1&posts.user.fields=name");
  const { users } = define(syntax);
  expect(users.parse(users.format(query))).toEqual(query);
});

test("PostgREST's own forms are written back, and described", () => {
  const query = rest.users.parse("select=id,p:posts!inner(id,user!inner())&p.user.id=eq.1");
  expect(rest.users.parse(rest.users.format(query))).toEqual(query);
  const { parameters } = openapi(app, { info: { name: "rest", version: "1" } }).paths["/users"].get;
  expect(parameters.find(({ name }) => name === "select")).toMatchObject({
    description: expect.stringContaining("`posts(*)`"),
  });
  expect(parameters.map(({ name }) => name)).toContain("include");
});

test("a link's include is checked when it is defined", () => {
  const define = (link: object) => () =>
    resource("t", {
      fields: { id: "int" },
      links: { l: { table: "users", column: "x", include: plain.users, ...link } },
    });
  expect(mistake(define({ table: "other" }))).toContain("include takes a resource of other");
  expect(mistake(define({ prefix: "/User/" }))).toContain("cannot be included");
});
