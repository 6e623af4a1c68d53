import { ok, random, routes, z } from "mik-sdk";
import { db, password } from "mik-sdk/sidecar";
import { type RowOf, sqlCreate, sqlRead, sqlUpdate } from "mik-sdk/sql";
import { requireLogin, tokenFor } from "./auth.ts";
import { refusal } from "./errors.ts";
import { clearable, Email, filled } from "./schemas.ts";
import { users } from "./tables.ts";

const Login = z.object({ email: Email, password: filled(256) }).meta({ id: "Login" });
const NewUser = Login.extend({ username: filled(100).trim() }).meta({ id: "NewUser" });
const UserChanges = NewUser.extend({ bio: clearable(10_000), image: clearable(2000) })
  .partial()
  .meta({ id: "UserChanges" });

const User = z
  .object({
    email: z.string(),
    token: z.string(),
    username: z.string(),
    bio: z.string().nullable(),
    image: z.string().nullable(),
  })
  .meta({ id: "User" });
const returns = z.object({ user: User });

/** `returns` sends only the fields of `User`, so the row's id and password hash never leave the service. */
async function withToken(user: RowOf<typeof users> | undefined) {
  if (!user) throw refusal(401, "token", "belongs to no user");
  return ok({ user: { ...user, token: await tokenFor(user.id) } });
}

const readUser = (id: string) => db.one(sqlRead(users, { filter: { id } }));

export const userRoutes = routes()
  .post(
    "/users",
    { summary: "Register", body: z.object({ user: NewUser }), returns, status: 201 },
    async ({ body }) => {
      const { password: text, ...fields } = body.user;
      const values = { id: random.uuidv7(), ...fields, password_hash: await password.hash(text) };
      return withToken(await db.one(sqlCreate(users, { values, returning: "*" })));
    },
  )
  .post("/users/login", { summary: "Log in", body: z.object({ user: Login }), returns }, async ({ body }) => {
    const user = await db.one(sqlRead(users, { filter: { email: body.user.email } }));
    // This runs for an unknown address too, so that the time of the answer does not show who has an account.
    if (!(await password.verify(body.user.password, user?.password_hash))) throw refusal(401, "credentials", "invalid");
    return withToken(user);
  })
  .use(requireLogin)
  .get("/user", { summary: "Get the current user", tags: ["Users"], returns }, async ({ claims }) =>
    withToken(await readUser(claims.sub)),
  )
  .put(
    "/user",
    { summary: "Change the current user", tags: ["Users"], body: z.object({ user: UserChanges }), returns },
    async ({ claims, body }) => {
      if (Object.keys(body.user).length === 0) throw refusal(422, "user", "needs a field to change");
      const { password: text, ...fields } = body.user;
      const set = { ...fields, password_hash: text && (await password.hash(text)) };
      return withToken(await db.one(sqlUpdate(users, { set, filter: { id: claims.sub }, returning: "*" })));
    },
  );
