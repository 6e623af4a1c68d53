// Helpers that take or return routes, and routes that are put together step by step.
import {
  type App,
  type Context,
  created,
  type Handler,
  type HttpResponse,
  type Middleware,
  noContent,
  notFound,
  ok,
  type RouteSpec,
  type Routes,
  routes,
  z,
} from "mik-sdk";
import { type Resource, type ResourceOptions, resource } from "mik-sdk/query";
import { db } from "mik-sdk/sidecar";
import { testClient } from "mik-sdk/testing";

const Id = z.object({ id: z.int() });

let growing = routes();
for (const name of ["a", "b"]) growing = growing.get(`/${name}`, () => ok(name));
let begun = routes().get("/", () => ok(1));
begun = begun.post("/more", { body: Id }, ({ body }) => created("/", body));
begun = begun.mount("/child", growing);
begun = routes();
export const folded = ["a", "b"].reduce((app, name) => app.get(`/${name}`, () => ok(name)), routes());
export const either = (flag: boolean) => (flag ? begun : growing.get("/x", noContent)).get("/y", noContent);
export const chosen = (flag: boolean) =>
  (flag ? routes().get("/a", () => ok(1)) : routes().get("/b", () => ok("b"))).get("/y", { query: Id }, ({ query }) =>
    ok(query.id),
  );
export const declared: Routes = routes().get("/", () => ok(1));
export const inferred: ReturnType<typeof routes> = routes().get("/", () => ok(1));
export const several: App[] = [begun, growing];
export const mounted = [begun, growing].reduce((app, child) => app.mount("/", child), routes());

export const withHealth = <Values, Needs>(app: Routes<Values, Needs>): Routes<Values, Needs> =>
  app.get("/health", () => ok(true));
export const withId = <Values extends { user: string }>(app: Routes<Values>) =>
  app.get("/{id}", { path: Id }, ({ path, user }) => ok([path.id + 1, user]));
export const withPlainId = <Values>(app: Routes<Values>) => app.get("/{id}", ({ path }) => ok(path.id));
export const withQuery = <Values>(app: Routes<Values>) => app.get("/", { query: Id }, ({ query }) => ok(query.id));
export const withAny = <Given extends Routes>(app: Given) => app.get("/", () => ok(1));
export const guarded = (app: Routes, guard: Middleware) => routes().use(guard).mount("/", app);
withHealth(begun);
withAny(begun);

testClient(withHealth(routes().get("/a", noContent)));

export function crud<Item extends z.ZodType>(item: Item, load: () => z.output<Item>) {
  return routes()
    .post("/", { body: item }, ({ body }) => ok(body))
    .patch("/", { body: z.object({ item }) }, ({ body }) => ok(body))
    .get("/{id}", { path: Id, returns: item }, ({ path }) => (path.id ? ok(load()) : notFound()))
    .get("/never", { returns: item }, () => notFound())
    .get("/cast", { returns: item }, () => ok(load()) as never)
    .get("/", { returns: z.array(item) }, async () => ok([load()]));
}

export const shaped = <Row>(row: z.ZodType<Row>, keep: (row: Row) => Promise<Row>) =>
  routes()
    .post("/", { body: row, returns: row }, async ({ body }) => ok(await keep(body)))
    .get("/", { returns: z.array(row) }, () => ok([] as Row[]))
    .get("/{id}", { path: row }, ({ path }) => ok(path));

export const byPath = <Key extends z.ZodObject>(path: Key) =>
  routes().get("/{id}", { path }, (c) => ok([c.path, c.req.path]));
export const at = <Path extends string>(path: Path, handler: Handler<Path>) => routes().get(path, handler);
export const under = <Prefix extends string>(prefix: Prefix) =>
  routes()
    .get(`${prefix}/x`, ({ req }) => ok(req.path))
    .mount(prefix, begun);
export const specified = <Spec extends RouteSpec>(spec: Spec, handler: Handler<"/", Spec>) =>
  routes().post("/", spec as never, handler as never);
export const logged =
  <Path extends string, Spec extends RouteSpec, Values>(
    handler: Handler<Path, Spec, Values>,
  ): Handler<Path, Spec, Values> =>
  (context) =>
    context.req.method === "HEAD" ? notFound() : handler(context);
export const relayed = <Path extends string, Spec extends RouteSpec>(
  handler: Handler<Path, Spec>,
  context: Context<Path, Spec>,
) => handler(context);
export const relayedWith = <Path extends string, Spec extends RouteSpec, Values>(
  handler: Handler<Path, Spec, Values>,
  context: Context<Path, Spec> & Values,
) => handler(context);
export const adapted = <Path extends string, Spec extends RouteSpec, Values>(
  see: (context: Context<Path, Spec> & Values) => never,
): Handler<Path, Spec, Values> => see;

const spec = { path: Id, returns: Id };
const typed: Handler<"/{id}", typeof spec> = ({ path }) => ok(path);
const plain = ({ path }: Context<"/{id}">): HttpResponse => ok(path.id);
routes().get("/{id}", spec, typed).put("/{id}", spec, logged(typed)).delete("/{id}", plain);
routes().get(
  "/{id}",
  spec,
  logged(({ path }) => ok({ id: path.id })),
);
routes().get<"/{id}", typeof spec>("/{id}", spec, typed);
for (const method of ["get", "post"] as const) routes()[method]("/", () => ok(1));

export const listing = <Row, Params>(list: Resource<Row, Params>) =>
  routes().get("/", { query: list }, async ({ query }) => {
    const { select, finish } = list.paged(query);
    return ok(finish(await db.query(select)));
  });
export const described = (options: ResourceOptions) => resource("t", options);
export const withFields = <Fields extends Record<string, "int" | "string">>(fields: Fields) =>
  resource("t", { fields });
const linked = resource("t", { fields: { id: "int" }, links: { org: { table: "orgs", column: "org_id" } } });
export const sameRow: Resource<{ id: number }, object> = linked;
resource<{ id: "int" }>("t", { fields: { id: "int" }, links: { org: { table: "orgs", column: "org_id" } } });
export const added = <Values>(app: Routes<Values>, handler: Handler<"/{id}", typeof spec, Values>) =>
  app.get("/{id}", spec, handler);
export const seen = <Values>(app: Routes<Values>, see: (values: Values) => number) =>
  app.get("/{id}", { path: Id }, (context) => ok(see(context)));
