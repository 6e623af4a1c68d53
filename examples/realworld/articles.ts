import { ok, random, routes, time, z } from "mik-sdk";
import { db, type Transaction } from "mik-sdk/sidecar";
import { sqlCreate, sqlDelete, sqlUpdate } from "mik-sdk/sql";
import { findArticle, followedBy, listArticles, matching, readArticle } from "./article-queries.ts";
import { optionalLogin, requireLogin } from "./auth.ts";
import { found, refusal } from "./errors.ts";
import { Profile } from "./profiles.ts";
import { filled, Nothing, Timestamps } from "./schemas.ts";
import { articles, favorites, tags } from "./tables.ts";

const NewArticle = z
  .object({
    title: filled(300),
    description: filled(2000),
    body: filled(50_000),
    tagList: z.array(filled(100).trim()).max(50).optional(),
  })
  .meta({ id: "NewArticle" });
const ArticleChanges = NewArticle.partial().meta({ id: "ArticleChanges" });

const Article = z
  .object({
    slug: z.string(),
    title: z.string(),
    description: z.string(),
    body: z.string(),
    tagList: z.array(z.string()),
    ...Timestamps.shape,
    favorited: z.boolean(),
    favoritesCount: z.int(),
    author: Profile,
  })
  .meta({ id: "Article" });
const returns = z.object({ article: Article });
const ArticleList = z.object({ articles: z.array(Article), articlesCount: z.int() }).meta({ id: "ArticleList" });

const Limit = z
  .int()
  .min(1)
  .default(20)
  .describe("A page has at most 100 articles, even if this is more")
  .transform((limit) => Math.min(limit, 100));
const Page = z.object({ limit: Limit, offset: z.int().min(0).default(0) });
const Search = Page.extend({
  tag: z.string().optional(),
  author: z.string().optional().describe("The author's username"),
  favorited: z.string().optional().describe("The username of someone who has favorited the article"),
});

/** The random ending lets two articles have one title. */
function slugOf(title: string): string {
  const unaccented = title.normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  const words = unaccented.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return [...words.slice(0, 12), random.hex(4)].join("-");
}

async function addTags(tx: Transaction, articleId: number, names: readonly string[]): Promise<void> {
  const values = [...new Set(names)].map((name) => ({ article_id: articleId, name }));
  if (values.length > 0) await tx.execute(sqlCreate(tags, { values }));
}

async function findOwnArticle(slug: string, userId: string) {
  const article = await findArticle(slug);
  if (article.author_id !== userId) throw refusal(403, "article", "forbidden");
  return article;
}

const reading = routes()
  .use(optionalLogin)
  .get("/", { summary: "List articles", query: Search, returns: ArticleList }, async ({ query, claims }) => {
    const { limit, offset, ...search } = query;
    return ok(await listArticles(matching(search), claims?.sub, { limit, offset }));
  })
  .get("/{slug}", { summary: "Get an article", returns }, async ({ path, claims }) =>
    ok({ article: await readArticle(db, { slug: path.slug }, claims?.sub) }),
  );

export const articleRoutes = routes()
  .mount("/", reading)
  .use(requireLogin)
  .get(
    "/feed",
    { summary: "List articles by followed users", query: Page, returns: ArticleList },
    async ({ query, claims }) => ok(await listArticles(followedBy(claims.sub), claims.sub, query)),
  )
  .post(
    "/",
    { summary: "Write an article", body: z.object({ article: NewArticle }), returns, status: 201 },
    ({ body, claims }) =>
      db.transaction(async (tx) => {
        const { tagList = [], ...fields } = body.article;
        const now = time.nowIso();
        const slug = slugOf(fields.title);
        const values = { ...fields, slug, author_id: claims.sub, created_at: now, updated_at: now };
        const { id } = found(await tx.one(sqlCreate(articles, { values, returning: ["id"] })), "article");
        await addTags(tx, id, tagList);
        return ok({ article: await readArticle(tx, { id }, claims.sub) });
      }),
  )
  .put(
    "/{slug}",
    { summary: "Change an article", body: z.object({ article: ArticleChanges }), returns },
    async ({ path, body, claims }) => {
      const { id, title } = await findOwnArticle(path.slug, claims.sub);
      const { tagList, ...fields } = body.article;
      const slug = fields.title && fields.title !== title ? slugOf(fields.title) : undefined;
      return db.transaction(async (tx) => {
        // The update locks the row, so two requests cannot mix their tags.
        const set = { ...fields, slug, updated_at: time.nowIso() };
        found(await tx.one(sqlUpdate(articles, { set, filter: { id }, returning: ["id"] })), "article");
        if (tagList) {
          await tx.execute(sqlDelete(tags, { filter: { article_id: id } }));
          await addTags(tx, id, tagList);
        }
        return ok({ article: await readArticle(tx, { id }, claims.sub) });
      });
    },
  )
  .delete("/{slug}", { summary: "Delete an article", returns: Nothing }, async ({ path, claims }) => {
    const { id } = await findOwnArticle(path.slug, claims.sub);
    await db.execute(sqlDelete(articles, { filter: { id } }));
    return ok({});
  })
  .post("/{slug}/favorite", { summary: "Favorite an article", returns }, async ({ path, claims }) => {
    const { id } = await findArticle(path.slug);
    const values = { article_id: id, user_id: claims.sub };
    await db.execute(sqlCreate(favorites, { values, onConflict: { columns: ["article_id", "user_id"] } }));
    return ok({ article: await readArticle(db, { id }, claims.sub) });
  })
  .delete("/{slug}/favorite", { summary: "Unfavorite an article", returns }, async ({ path, claims }) => {
    const { id } = await findArticle(path.slug);
    await db.execute(sqlDelete(favorites, { filter: { article_id: id, user_id: claims.sub } }));
    return ok({ article: await readArticle(db, { id }, claims.sub) });
  });
