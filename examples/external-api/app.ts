// Joins two calls to another service into one answer. The upstream has /users/{id} and /posts?userId={id}.
//   mik dev examples/external-api/app.ts --env UPSTREAM_URL=http://127.0.0.1:9000
import { env, type FetchOptions, fetch, guard, ok, Problem, routes, z } from "mik-sdk";
import { etag, logger } from "mik-sdk/middleware";
import { docs } from "mik-sdk/openapi";

const User = z.object({ id: z.int(), name: z.string() });
const Post = z.object({ id: z.int(), title: z.string() }).meta({ id: "Post" });
const Profile = User.extend({ posts: z.array(Post) }).meta({ id: "Profile" });

/** A call that fails or times out is left uncaught, and so becomes a 502 or 504. */
async function read<Data>(schema: z.ZodType<Data>, path: string, query?: FetchOptions["query"]): Promise<Data> {
  const response = await fetch(env.require("UPSTREAM_URL") + path, {
    query,
    timeout: env.int("UPSTREAM_TIMEOUT_MS", 5000),
    retries: 2,
  });
  guard(response.status !== 404, 404, "No such user");
  guard(response.ok, 502, `The upstream service answered ${response.status}`);
  const { data, error: cause } = schema.safeParse(response.json());
  if (cause) throw new Problem({ status: 502, detail: "The upstream service sent unexpected data" }, { cause });
  return data;
}

export default routes()
  .use(logger())
  .use(etag())
  .get(
    "/profiles/{id}",
    { summary: "Get a user with their posts", path: z.object({ id: z.int().positive() }), returns: Profile },
    async ({ path }) => {
      const [user, posts] = await Promise.all([
        read(User, `/users/${path.id}`),
        read(z.array(Post), "/posts", { userId: path.id }),
      ]);
      return ok({ ...user, posts });
    },
  )
  .mount("/docs", docs());
