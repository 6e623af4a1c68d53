import { client } from "mik-sdk/client";
import { expect, it } from "vitest";
import type app from "../app.ts";

/** The app in this process or a served component. Both take what `fetch` does. */
interface Service {
  request(path: string, init?: RequestInit): Promise<Response>;
}

const PASSWORD = "correct horse";
const TIMESTAMP = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);

const unique = (name: string): string => `${name}-${crypto.randomUUID().slice(0, 8)}`;

async function dataOf<Data>(call: Promise<{ ok: true; data: Data } | { ok: false; error: unknown }>): Promise<Data> {
  const reply = await call;
  if (!reply.ok) throw new Error(JSON.stringify(reply.error));
  return reply.data;
}

const refused = (status: number, errors: object) => ({ status, error: { errors } });

/** The tests of the API, for any way of running it. They can share a database with other runs. */
export function conduitCases(service: Service): void {
  const clientWith = (authorization?: string) =>
    client<typeof app>("", { headers: { authorization }, fetch: (path, init) => service.request(path, init) });
  const guest = clientWith();

  async function register(name: string) {
    const username = unique(name);
    const email = `${username}@example.com`;
    const { user } = await dataOf(
      guest.post("/api/users", { body: { user: { username, email, password: PASSWORD } } }),
    );
    const api = clientWith(`Token ${user.token}`);
    const write = async (fields: { title?: string; tagList?: string[] } = {}) => {
      const article = { title: "A title", description: "About it", body: "The text", ...fields };
      return (await dataOf(api.post("/api/articles", { body: { article } }))).article;
    };
    return { ...user, api, write, profile: { username, bio: null, image: null, following: false } };
  }

  const logIn = (email: string, password: string) =>
    guest.post("/api/users/login", { body: { user: { email, password } } });

  it("registers, logs in, and sends nothing but the user's public fields", async () => {
    const { username, email, api } = await register("ada");
    const user = { username, email, bio: null, image: null, token: expect.any(String) };
    expect(await dataOf(api.get("/api/user"))).toEqual({ user });
    expect(await dataOf(logIn(email.toUpperCase(), PASSWORD))).toEqual({ user });
    for (const attempt of [logIn(email, "wrong"), logIn("nobody@example.com", PASSWORD)]) {
      expect(await attempt).toMatchObject(refused(401, { credentials: ["invalid"] }));
    }
  });

  it("changes a user's fields and password", async () => {
    const { email, api } = await register("ada");
    const change = async (user: object) => (await dataOf(api.put("/api/user", { body: { user } }))).user;
    const username = unique("Zoë");
    expect(await change({ username, bio: "Hi", image: "a.png" })).toMatchObject({ username, email, bio: "Hi" });
    expect(await change({ bio: "", password: "another one" })).toMatchObject({ bio: null, image: "a.png" });
    expect([(await logIn(email, PASSWORD)).status, (await logIn(email, "another one")).status]).toEqual([401, 200]);
    expect((await api.put("/api/user", { body: { user: {} } })).status).toBe(422);
  });

  it("answers invalid input with 422 and messages by field", async () => {
    const [ada, bo] = await Promise.all([register("ada"), register("bo")]);
    const add = (username: string, email: string, password = PASSWORD) =>
      guest.post("/api/users", { body: { user: { username, email, password } } });
    const blank = ["can't be blank"];
    const taken = ["has already been taken"];
    expect(await add(" ", "", "")).toMatchObject(refused(422, { username: blank, email: blank, password: blank }));
    expect((await add("x", "x@example.com", "\ud800")).status).toBe(422);
    expect(await add("x", "nowhere")).toMatchObject(refused(422, { email: ["is invalid"] }));
    expect(await add(ada.username, `2${ada.email}`)).toMatchObject(refused(422, { username: taken }));
    expect(await add(unique("x"), ada.email)).toMatchObject(refused(422, { email: taken }));
    expect(await bo.api.put("/api/user", { body: { user: { email: ada.email } } })).toMatchObject(
      refused(422, { email: taken }),
    );
    expect((await bo.api.put("/api/user", { body: { user: { bio: "a\0b" } } })).status).toBe(422);
    expect((await guest.get("/api/articles", { query: { limit: 0 } })).error).toEqual({
      errors: { limit: [expect.any(String)] },
    });
    const headers = { "content-type": "application/json" };
    const broken = await service.request("/api/users", { method: "POST", headers, body: "{" });
    expect([broken.status, await broken.json()]).toEqual([422, { errors: { body: [expect.any(String)] } }]);
  });

  it("gives one of several registrations of a name the account", async () => {
    const user = { username: unique("race"), email: `${unique("race")}@example.com`, password: PASSWORD };
    const replies = await Promise.all([1, 2, 3].map(() => guest.post("/api/users", { body: { user } })));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 422, 422]);
  });

  it("needs a valid token under the Token scheme", async () => {
    const { token } = await register("ada");
    const unauthorized = refused(401, { token: [expect.any(String)] });
    expect(await guest.get("/api/user")).toMatchObject(unauthorized);
    expect(await guest.get("/api/articles/feed")).toMatchObject(unauthorized);
    expect(await clientWith(`Bearer ${token}`).get("/api/user")).toMatchObject(unauthorized);
    expect(await clientWith(`Token ${token}x`).get("/api/articles")).toMatchObject(unauthorized);
  });

  it("follows and unfollows, and builds the feed from that", async () => {
    const [ada, bo] = await Promise.all([register("ada"), register("bo")]);
    const article = await bo.write();
    await ada.write();
    const path = { username: bo.username };
    const followed = { ...bo.profile, following: true };
    for (const _twice of [1, 2]) {
      expect(await dataOf(ada.api.post("/api/profiles/{username}/follow", { path }))).toEqual({ profile: followed });
    }
    expect(await dataOf(ada.api.get("/api/profiles/{username}", { path }))).toEqual({ profile: followed });
    expect(await dataOf(guest.get("/api/profiles/{username}", { path }))).toEqual({ profile: bo.profile });
    expect(await dataOf(ada.api.get("/api/articles/feed"))).toEqual({
      articles: [{ ...article, author: followed }],
      articlesCount: 1,
    });
    expect(await dataOf(ada.api.delete("/api/profiles/{username}/follow", { path }))).toEqual({ profile: bo.profile });
    expect(await dataOf(ada.api.get("/api/articles/feed"))).toEqual({ articles: [], articlesCount: 0 });
    expect(await guest.get("/api/profiles/{username}", { path: { username: "nobody" } })).toMatchObject(
      refused(404, { profile: ["not found"] }),
    );
  });

  it("writes, changes and deletes an article", async () => {
    const ada = await register("ada");
    const article = await ada.write({ title: "Über Drachen, 2. Teil", tagList: ["b", "a", "B", "b"] });
    expect(article).toEqual({
      slug: expect.stringMatching(/^uber-drachen-2-teil-[0-9a-f]{8}$/),
      title: "Über Drachen, 2. Teil",
      description: "About it",
      body: "The text",
      tagList: ["B", "a", "b"],
      createdAt: TIMESTAMP,
      updatedAt: article.createdAt,
      favorited: false,
      favoritesCount: 0,
      author: ada.profile,
    });
    expect((await ada.write({ title: article.title })).slug).not.toBe(article.slug);

    const read = (slug: string) => guest.get("/api/articles/{slug}", { path: { slug } });
    const change = async (fields: object) =>
      (await dataOf(ada.api.put("/api/articles/{slug}", { path: article, body: { article: fields } }))).article;
    const edited = await change({ title: article.title, body: "More" });
    expect(edited).toEqual({ ...article, body: "More", updatedAt: TIMESTAMP });
    expect(Date.parse(edited.updatedAt)).toBeGreaterThan(Date.parse(article.updatedAt));
    const renamed = await change({ title: "New", tagList: [] });
    expect(renamed).toMatchObject({ slug: expect.stringMatching(/^new-/), tagList: [], body: "More" });
    expect(await dataOf(read(renamed.slug))).toEqual({ article: renamed });
    expect((await read(article.slug)).status).toBe(404);

    await dataOf(ada.api.delete("/api/articles/{slug}", { path: renamed }));
    expect(await read(renamed.slug)).toMatchObject(refused(404, { article: ["not found"] }));
  });

  it("filters and pages articles, newest first", async () => {
    const [ada, bo] = await Promise.all([register("ada"), register("bo")]);
    const [tag, rare] = [unique("z"), unique("a")];
    const first = await ada.write({ title: "1", tagList: [tag, rare] });
    await ada.write({ title: "2" });
    await bo.write({ title: "3", tagList: [tag] });
    await dataOf(bo.api.post("/api/articles/{slug}/favorite", { path: first }));
    const list = async (query: object) => {
      const { articles, articlesCount } = await dataOf(guest.get("/api/articles", { query }));
      return [articles.map(({ title }) => title).join(), articlesCount];
    };
    expect(await list({ tag })).toEqual(["3,1", 2]);
    expect(await list({ author: ada.username })).toEqual(["2,1", 2]);
    expect(await list({ tag, favorited: bo.username })).toEqual(["1", 1]);
    expect(await list({ author: bo.username, favorited: bo.username })).toEqual(["", 0]);
    expect(await list({ tag, limit: 1, offset: 1 })).toEqual(["1", 2]);
    expect(await list({ tag, limit: 1_000_000 })).toEqual(["3,1", 2]);
    expect(await list({ tag, offset: 5 })).toEqual(["", 2]);
    const { tags } = await dataOf(guest.get("/api/tags"));
    expect(tags.filter((name) => name === tag || name === rare)).toEqual([tag, rare]);
  });

  it("counts each user's favorite once", async () => {
    const [ada, bo] = await Promise.all([register("ada"), register("bo")]);
    const path = await ada.write();
    await Promise.all([ada, bo, bo].map(({ api }) => dataOf(api.post("/api/articles/{slug}/favorite", { path }))));
    const seen = (favorited: boolean, favoritesCount: number) => ({ article: { favorited, favoritesCount } });
    expect(await dataOf(bo.api.get("/api/articles/{slug}", { path }))).toMatchObject(seen(true, 2));
    expect(await dataOf(guest.get("/api/articles/{slug}", { path }))).toMatchObject(seen(false, 2));
    expect(await dataOf(bo.api.delete("/api/articles/{slug}/favorite", { path }))).toMatchObject(seen(false, 1));
  });

  it("adds comments, and lets only authors change or delete what they wrote", async () => {
    const [ada, bo] = await Promise.all([register("ada"), register("bo")]);
    const [path, other] = await Promise.all([ada.write(), ada.write()]);
    const add = () => dataOf(bo.api.post("/api/articles/{slug}/comments", { path, body: { comment: { body: "Hi" } } }));
    const { comment } = await add();
    const times = { createdAt: TIMESTAMP, updatedAt: TIMESTAMP };
    expect(comment).toEqual({ id: expect.any(Number), body: "Hi", author: bo.profile, ...times });

    const remove = ({ api }: typeof ada, slug: string) =>
      api.delete("/api/articles/{slug}/comments/{id}", { path: { slug, id: comment.id } });
    expect(await remove(ada, path.slug)).toMatchObject(refused(403, { comment: ["forbidden"] }));
    expect(await remove(bo, other.slug)).toMatchObject(refused(404, { comment: ["not found"] }));
    expect((await bo.api.put("/api/articles/{slug}", { path, body: { article: { body: "x" } } })).status).toBe(403);
    expect((await bo.api.delete("/api/articles/{slug}", { path })).status).toBe(403);

    const list = () => guest.get("/api/articles/{slug}/comments", { path });
    const later = (await add()).comment;
    expect(await dataOf(list())).toEqual({ comments: [later, comment] });
    await dataOf(remove(bo, path.slug));
    expect(await dataOf(list())).toEqual({ comments: [later] });
    await dataOf(ada.api.delete("/api/articles/{slug}", { path }));
    expect((await list()).status).toBe(404);
  });

  it("lets a page on another origin call it", async () => {
    const origin = "https://front.example";
    const asks = { "access-control-request-method": "PUT", "access-control-request-headers": "authorization" };
    const preflight = await service.request("/api/user", { method: "OPTIONS", headers: { origin, ...asks } });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([204, "authorization"]);
    const denied = await service.request("/api/user", { headers: { origin } });
    expect([denied.status, denied.headers.get("access-control-allow-origin")]).toEqual([401, "*"]);
  });
}
