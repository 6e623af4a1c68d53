// Bundled for the browser and run on Node alike. The type tests compile it.
import { client } from "mik-sdk/client";
import type { typed } from "./app.ts";

export async function callEverything(url: string, fetch?: (url: string, init: RequestInit) => Promise<Response>) {
  const api = client<typeof typed>(`${url}/typed/`, { fetch, headers: async () => ({ authorization: "Bearer t" }) });
  const org = "a/b é";
  const note = { id: 2n ** 60n, due_at: new Date(0), tags: new Set(["x"]), author: { full_name: "Ada" } };
  const added = await api.post("/orgs/{org}/notes", { path: { org }, body: note });
  const where = { since: new Date(0), owner: null };
  const found = await api.get("/orgs/{org}/notes", { path: { org }, query: { page_size: 5, ids: [], where } });
  const missing = await api.get("/orgs/{org}/notes/{id}", { path: { org, id: 2 } });
  const refused = await api.get("/orgs/{org}/notes/{id}", { path: { org, id: 1.5 } });
  const removed = await api.delete("/orgs/{org}/notes/{id}", { path: { org, id: 1 }, headers: { "x-version": 3 } });
  const own = await api.get("/legacy/sum", { query: { a: 0.5 } });
  const upload = await api.post("/uploads", { form: { file: new File(["hé"], "a.txt"), about: { pages: 2 } } });
  const letter = await api.post("/letters", { form: { text: "a\nb" } });
  const file = await api.get("/files/{*name}", { path: { name: "a/b c?" } });
  const logo = await api.get("/logo");
  const events: unknown[] = [];
  for await (const event of (await api.get("/ticks")).data ?? []) events.push([event.event, event.id, event.json()]);
  for await (const event of (await api.get("/words")).data ?? []) events.push(event.data);
  return {
    added: [added.status, added.headers.get("location"), added.data],
    found: found.data,
    missing: missing.status === 404 && missing.error.missing,
    refused: refused.status === 400 && refused.error.errors?.map(({ field }) => field),
    removed: [removed.ok, removed.status],
    own: [own.status, own.error?.fields],
    forms: [upload.data, letter.data],
    raw: [file.data, [...new Uint8Array(await logo.response.arrayBuffer())]],
    events,
    escape: await api.get("/files/{*name}", { path: { name: "../logo" } }).catch((error: Error) => error.message),
  };
}
