import { created, ensure, noContent, ok, routes, z } from "mik-sdk";
import { basicAuth, bearerAuth, jwt } from "mik-sdk/middleware";
import { docs, linkedDocs } from "mik-sdk/openapi";
import { brackets, resource } from "mik-sdk/query";
import { typed } from "../client/app.ts";

export const MARKUP = '<img src="injected"></script><blink>x</blink>';

const NewUser = z
  .object({
    name: z.string().min(1).max(100).describe("The name to show"),
    email: z.email().meta({ "x-sensitive": true, examples: ["ada@example.com"] }),
    role: z.enum(["admin", "member"]).default("member"),
    nickName: z.string().nullable().optional().meta({ wireName: "nick_name" }),
  })
  .meta({ id: "NewUser" });

const User = NewUser.extend({
  id: z.int64(),
  createdAt: z.date().meta({ wireName: "created_at" }),
  login: z.string().optional().meta({ deprecated: true, description: "Use `email`" }),
}).meta({ id: "User" });

const Item = z
  .object({
    id: z.int().positive(),
    status: z.enum(["open", "done"]).nullable(),
    get parent() {
      return Item.nullable();
    },
    get children() {
      return z.array(Item);
    },
  })
  .meta({ id: "Item" });

const Circle = z.object({ kind: z.literal("circle"), radius: z.number().positive() }).meta({ id: "Circle" });
const Line = z.object({ kind: z.literal("line"), to: z.tuple([z.number(), z.number()]) }).meta({ id: "Line" });
const Shape = z.discriminatedUnion("kind", [Circle, Line]).meta({ id: "Shape" });

const Paging = z.object({
  page: z.int().min(1).default(1).describe("From 1"),
  limit: z.int().max(100).default(20),
  tag: z.array(z.string()).optional(),
});

const ada = {
  id: 9007199254740993n,
  name: "Ada",
  email: "ada@example.com",
  role: "admin",
  nickName: null,
  createdAt: new Date(0),
  passwordHash: "secret",
};

function listUsers({ query }) {
  return ok([ada].slice((query.page - 1) * query.limit));
}

/** The SDK has a function of this name too, so a bundler renames one of them. */
const flatten = () => ok({ answer: 4242 });

const books = resource("books", { key: "id", syntax: brackets, fields: { id: "int", title: "string" } });

const items = routes().get("/items/{id}", { path: z.object({ id: z.int() }), returns: Item }, ({ path }) =>
  ok({ id: path.id, status: null, parent: { id: 1, status: "open", parent: null, children: [] }, children: [] }),
);

const upload = z.object({ title: z.string(), file: z.file().max(1000).mime(["text/plain", "text/csv"]) });

export default routes()
  .get("/users", { query: Paging, returns: z.array(User) }, listUsers)
  .post("/users", { body: NewUser, returns: User, status: 201, summary: "Add a user" }, ({ body }) =>
    created("/users/1", { ...body, id: 1n, createdAt: new Date(0) }),
  )
  .get("/users/{id}", { path: z.object({ id: z.int64() }), returns: User, "x-cost": 2 }, ({ path }) =>
    ok(ensure(path.id === ada.id ? ada : undefined, 404, "No such user")),
  )
  .delete("/users/{userId}", { status: 204, deprecated: true }, () => noContent())
  .mount("/orgs/{org}", items)
  .post("/shapes", { body: Shape, returns: Shape }, ({ body }) => ok(body))
  .get("/books", { query: books, returns: z.object({ limit: z.int() }) }, ({ query }) => ok({ limit: query.limit }))
  .post("/uploads", { form: upload, returns: z.object({ size: z.int() }) }, ({ form }) => ok({ size: form.file.size }))
  .post("/votes", { form: z.object({ stars: z.int() }), returns: z.int() }, ({ form }) => ok(form.stars))
  .get("/files/{*path}", { headers: z.object({ "x-version": z.int() }), returns: z.string() }, ({ path, headers }) =>
    ok(`${path.path}@${headers["x-version"]}`),
  )
  .get(
    "/markup",
    {
      summary: `Summary ${MARKUP}`,
      description: `Description ${MARKUP} and \`List<T>\``,
      tags: [`Tag ${MARKUP}`],
      query: z.object({ q: z.string().optional().describe(`Parameter ${MARKUP}`) }),
      returns: z.object({ example: z.string().describe(`Field ${MARKUP}`) }),
    },
    () => ok({ example: "" }),
  )
  .mount("/typed", typed)
  .get("/internal", { hidden: true }, () => noContent())
  .mount("/docs", docs({ title: `Title ${MARKUP}</title>` }))
  .mount("/linked", linkedDocs("/docs/viewer.js"))
  .mount("/broken", linkedDocs("/nowhere.js"))
  .mount(
    "/ops",
    routes()
      .use(basicAuth({ users: { ops: "password" } }))
      .use(jwt({ secret: "0123456789abcdef0123456789abcdef", cookie: "session" }))
      .post("/restart", { status: 202 }, () => ok(null)),
  )
  .use(bearerAuth({ token: "open-sesame" }))
  .get("/secret", { summary: "Tell the secret", returns: z.object({ answer: z.int() }) }, flatten);
