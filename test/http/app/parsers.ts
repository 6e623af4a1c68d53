// A route for each parser of the SDK that the other routes do not reach.
import { getSignedCookie, ok, routes } from "mik-sdk";
import { basicAuth, jwt } from "mik-sdk/middleware";
import {
  brackets,
  expression,
  mongo,
  postgrest,
  prefixed,
  resource,
  segments,
  suffixed,
  symbols,
  uri2sql,
} from "mik-sdk/query";
import { fields, params } from "../../query/generate.ts";

export const SECRET = "0123456789abcdef0123456789abcdef";

const syntaxes = { brackets, uri2sql, prefixed, suffixed, symbols, expression, segments, mongo, postgrest };
export const lists = Object.entries(syntaxes).map(
  ([name, syntax]) => [name, resource("things", { fields, params, syntax })] as const,
);

const behind = (middleware) =>
  routes()
    .use(middleware)
    .get("/", ({ user, claims }) => ok(user ?? claims));

export const parsers = routes()
  .get("/cookies", async ({ req }) => ok([[...req.cookies()], await getSignedCookie(req, "signed", SECRET)]))
  .mount("/basic", behind(basicAuth({ users: { ada: "pässword" } })))
  .mount("/jwt", behind(jwt({ secret: SECRET })));

for (const [name, list] of lists) {
  parsers.get(`/${name}`, { query: list }, ({ query }) => {
    const { sql, params } = list.paged(query).select;
    return ok({ sql, params });
  });
}
