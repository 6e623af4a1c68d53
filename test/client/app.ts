// The routes that the client's tests call. The OpenAPI tests' service mounts them, so that they need no build.
import { bytes, created, noContent, ok, routes, sse, text, z } from "mik-sdk";

const Note = z.object({
  id: z.int64(),
  dueAt: z.date().meta({ wireName: "due_at" }).nullable(),
  tags: z.set(z.string()),
  author: z.object({ fullName: z.string().meta({ wireName: "full_name" }) }),
});

const Search = z.object({
  pageSize: z.int().default(20).meta({ wireName: "page_size" }),
  ids: z.array(z.int()).optional(),
  where: z.object({ since: z.date(), owner: z.string().nullable() }).optional(),
});

async function* ticks() {
  yield { event: "tick", id: "1", data: { at: new Date(0), secret: "secret" } };
  yield { data: { at: new Date(1) } };
}

async function* words() {
  yield { data: "two\nlines é" };
}

const notes = routes<{ path: { org: string } }>()
  .get("/", { query: Search }, ({ path, query }) => ok({ org: path.org, ...query }))
  .post("/", { body: Note, returns: Note, status: 201 }, ({ body }) => created("/notes/1", body))
  .get(
    "/{id}",
    { path: z.object({ id: z.int() }), returns: z.string(), responses: { 404: z.object({ missing: z.int() }) } },
    ({ path }) => (path.id === 1 ? ok("first") : ok({ missing: path.id }, { status: 404 })),
  )
  .delete("/{id}", { status: 204, headers: z.object({ "x-version": z.int() }) }, () => noContent());

const legacy = routes()
  .get("/sum", { query: z.object({ a: z.int() }), returns: z.int() }, ({ query }) => ok(query.a))
  .errorFormat(z.object({ fields: z.array(z.string()) }), ({ errors = [] }) => ({
    status: 422,
    body: { fields: errors.map(({ field }) => field) },
  }));

export const typed = routes()
  .mount("/orgs/{org}/notes", notes)
  .mount("/legacy", legacy)
  .post("/uploads", { form: z.object({ file: z.file(), about: z.object({ pages: z.int() }) }) }, async ({ form }) =>
    ok([form.file.name, await form.file.text(), form.about.pages] as const),
  )
  .post("/letters", { form: z.object({ text: z.string() }) }, ({ form }) => ok(form.text))
  .get("/files/{*name}", { produces: "text/plain" }, ({ path, req }) => text(`${path.name} for ${req.bearerToken}`))
  .get("/logo", { produces: "image/png" }, () => bytes(Uint8Array.of(0, 255), { contentType: "image/png" }))
  .get("/ticks", { events: z.object({ at: z.date() }) }, () => sse(ticks()))
  .get("/words", () => sse(words()));
