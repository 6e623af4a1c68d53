import { conflict, created, ensure, guard, type Infer, noContent, ok, random, routes, time, z } from "mik-sdk";
import { pageOf, resource } from "mik-sdk/query";
import { db, isSidecarError } from "mik-sdk/sidecar";
import { sqlCreate, sqlDelete, sqlRead, sqlUpdate, tables } from "mik-sdk/sql";

const UserFields = z.object({
  name: z
    .string()
    .trim()
    .min(1)
    .max(100)
    .regex(/^[^\0]*$/)
    .meta({ examples: ["Ada"] }),
  email: z
    .email()
    .max(254)
    .toLowerCase()
    .meta({ examples: ["ada@example.com"] }),
  active: z.boolean(),
});
const NewUser = UserFields.extend({ active: z.boolean().default(true) }).meta({ id: "NewUser" });
const UserChanges = UserFields.partial().meta({ id: "UserChanges" });
const User = UserFields.extend({ id: z.uuid(), created_at: z.iso.datetime() }).meta({ id: "User" });
const path = z.object({ id: z.uuid().toLowerCase() });

const { users } = tables<{ users: Infer<typeof User> }>();
const columns = ["id", "name", "email", "active", "created_at"] as const;

// What clients may filter and sort by, as in /users?name[like]=A*&active=true&sort=name&limit=10
const listing = resource("users", {
  key: "id",
  defaultSort: ["-created_at"],
  fields: {
    id: "uuid",
    name: { type: "string", nullable: false },
    email: { type: "string", nullable: false },
    active: { type: "bool", nullable: false },
    created_at: { type: "timestamp", nullable: false },
  },
});

export const userRoutes = routes()
  .get("/", { summary: "List users", query: listing, returns: pageOf(User) }, async ({ query }) =>
    ok(await db.page(listing, query)),
  )
  .post("/", { summary: "Add a user", body: NewUser, returns: User, status: 201 }, async ({ body }) => {
    const user = { id: random.uuidv7(), ...body, created_at: time.nowIso() };
    await db.execute(sqlCreate(users, { values: user }));
    return created(`/users/${user.id}`, user);
  })
  .get("/{id}", { summary: "Get a user", path, returns: User }, async ({ path }) => {
    const user = await db.one(sqlRead(users, { select: columns, filter: { id: path.id } }));
    return ok(ensure(user, 404, "User not found"));
  })
  .patch("/{id}", { summary: "Change a user", path, body: UserChanges, returns: User }, async ({ path, body }) => {
    guard(Object.keys(body).length > 0, 400, "Give a name, email or active to change");
    const user = await db.one(sqlUpdate(users, { set: body, filter: { id: path.id }, returning: columns }));
    return ok(ensure(user, 404, "User not found"));
  })
  .delete("/{id}", { summary: "Remove a user", path, status: 204 }, async ({ path }) => {
    const { rowsAffected } = await db.execute(sqlDelete(users, { filter: { id: path.id } }));
    guard(rowsAffected > 0, 404, "User not found");
    return noContent();
  })
  .onError((error) =>
    isSidecarError(error, "UNIQUE_VIOLATION") ? conflict("That email address is taken") : undefined,
  );
