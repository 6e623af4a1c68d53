// The routes that a set's type lists must not limit what it can be assigned to: apps were written before it had any.
import {
  type App,
  type Handler,
  type Middleware,
  noContent,
  ok,
  type RouteSpec,
  type Routes,
  routes,
  z,
} from "mik-sdk";

declare const flag: boolean;
declare const auth: Middleware<{ user: string }>;
const done = () => noContent();

let app = routes().get("/a", done);
app = app.get("/b", done);
app = routes();
for (const name of ["c", "d"]) app = app.post(`/${name}`, { body: z.string() }, ({ body }) => ok(body));

const annotated: Routes = routes().get("/a", done).mount("/b", app);
const withHealth = (given: Routes): Routes => given.get("/health", done);
withHealth(app).mount("/", annotated);
(flag ? routes().get("/a", done) : routes().post("/b", done)).get("/c", done);
[app, annotated, routes().put("/e", done)].reduce((all, one) => all.mount("/", one));

function withPing<Values, Needs>(given: Routes<Values, Needs>): Routes<Values, Needs> {
  return given.get("/ping", done);
}
withPing(routes().use(auth)).get("/me", ({ user }) => ok(user));

function crud<Item extends z.ZodType>(item: Item, find: () => z.output<Item>) {
  return routes()
    .get("/", { summary: "Get" }, () => ok(find()))
    .post("/", { body: item }, ({ body }) => ok(body));
}
declare const plain: App;
declare const prefix: string;
routes().mount("/things", crud(z.string(), String)).mount(prefix, plain);

const spec = { returns: z.object({ role: z.enum(["a", "b"]) }) } satisfies RouteSpec;
const apart: Handler<"/x/{id}", typeof spec, { user: string }> = () => ok({ role: "a" });
routes().use(auth).get<"/x/{id}", typeof spec>("/x/{id}", spec, apart).get<"/y">("/y", done);

// A handler can be wrapped, and its result is one of the SDK's responses.
export const wrapped =
  (inner: Handler): Handler =>
  async (context) =>
    (await inner(context)).withHeaders({ a: "b" });

const selfAware: App = routes().get("/count", () => ok(selfAware["~routes"].declarations.length));

let named = z.string().meta({ wireName: "a" });
named = z.string();
export const Shared = z.object({ named });
