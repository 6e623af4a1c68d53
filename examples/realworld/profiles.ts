import { ok, routes, z } from "mik-sdk";
import { db } from "mik-sdk/sidecar";
import { sql, sqlCreate, sqlDelete, sqlRead, typed } from "mik-sdk/sql";
import { optionalLogin, requireLogin } from "./auth.ts";
import { found } from "./errors.ts";
import { follows, users } from "./tables.ts";

export const Profile = z
  .object({ username: z.string(), bio: z.string().nullable(), image: z.string().nullable(), following: z.boolean() })
  .meta({ id: "Profile" });
const returns = z.object({ profile: Profile });

/** The columns of a profile. Whether it is followed depends on who is looking. */
function profileColumns(viewerId: string | undefined) {
  const follow = sql`SELECT 1 FROM follows WHERE followed_id = users.id AND follower_id = ${viewerId ?? null}`;
  return {
    select: ["id", "username", "bio", "image"],
    compute: { following: typed("bool", sql`EXISTS (${follow})`) },
  } as const;
}

/** For `include`: the profile of whoever wrote an article or a comment. */
export const authorSeenBy = (viewerId: string | undefined) =>
  ({ one: users, on: { id: "author_id" }, required: true, ...profileColumns(viewerId) }) as const;

async function readProfile(username: string, viewerId: string | undefined) {
  return found(await db.one(sqlRead(users, { ...profileColumns(viewerId), filter: { username } })), "profile");
}

const reading = routes()
  .use(optionalLogin)
  .get("/{username}", { summary: "Get a profile", returns }, async ({ path, claims }) =>
    ok({ profile: await readProfile(path.username, claims?.sub) }),
  );

export const profileRoutes = routes()
  .mount("/", reading)
  .use(requireLogin)
  .post("/{username}/follow", { summary: "Follow a user", returns }, async ({ path, claims }) => {
    const profile = await readProfile(path.username, claims.sub);
    const values = { follower_id: claims.sub, followed_id: profile.id };
    await db.execute(sqlCreate(follows, { values, onConflict: { columns: ["follower_id", "followed_id"] } }));
    return ok({ profile: { ...profile, following: true } });
  })
  .delete("/{username}/follow", { summary: "Unfollow a user", returns }, async ({ path, claims }) => {
    const profile = await readProfile(path.username, claims.sub);
    await db.execute(sqlDelete(follows, { filter: { follower_id: claims.sub, followed_id: profile.id } }));
    return ok({ profile: { ...profile, following: false } });
  });
