import { db, type Queryable } from "mik-sdk/sidecar";
import { type Filter, type RowOf, sql, sqlCount, sqlRead, typed } from "mik-sdk/sql";
import { found } from "./errors.ts";
import { authorSeenBy } from "./profiles.ts";
import { articles, favorites, follows, tags, users } from "./tables.ts";

type ArticleFilter = Filter<RowOf<typeof articles>>;

interface Page {
  limit: number;
  offset: number;
}

/** One statement reads the articles with their authors, tags and favorites. */
function selectArticles(filter: ArticleFilter, viewerId: string | undefined, page?: Page) {
  const ofArticle = sql`FROM favorites WHERE article_id = articles.id`;
  return sqlRead(articles, {
    select: ["slug", "title", "description", "body", "created_at as createdAt", "updated_at as updatedAt"],
    compute: {
      favorited: typed("bool", sql`EXISTS (SELECT 1 ${ofArticle} AND user_id = ${viewerId ?? null})`),
      favoritesCount: typed("number", sql`(SELECT count(*) ${ofArticle})`),
    },
    include: {
      author: authorSeenBy(viewerId),
      tags: { many: tags, on: { article_id: "id" }, select: ["name"], order: ["name"] },
    },
    filter,
    // Ids grow with time and, unlike time stamps, never tie.
    order: ["-id"],
    ...page,
  });
}

const withTagList = <Row extends { tags: { name: string }[] }>(row: Row) => ({
  ...row,
  tagList: row.tags.map(({ name }) => name),
});

export async function readArticle(from: Queryable, filter: ArticleFilter, viewerId: string | undefined) {
  return withTagList(found(await from.one(selectArticles(filter, viewerId)), "article"));
}

export async function listArticles(filter: ArticleFilter, viewerId: string | undefined, page: Page) {
  const [list, total] = await db.batch([selectArticles(filter, viewerId, page), sqlCount(articles, { filter })]);
  return { articles: list.rows.map(withTagList), articlesCount: total.rows[0]?.count ?? 0 };
}

/** What a route needs to know of an article before it changes something. */
export async function findArticle(slug: string) {
  const article = await db.one(sqlRead(articles, { select: ["id", "title", "author_id"], filter: { slug } }));
  return found(article, "article");
}

const named = (username: string) => ({ $in: sqlRead(users, { select: ["id"], filter: { username } }) });

const tagged = (name: string) => ({ $in: sqlRead(tags, { select: ["article_id"], filter: { name } }) });

const favoritedBy = (username: string) => ({
  $in: sqlRead(favorites, { select: ["article_id"], filter: { user_id: named(username) } }),
});

export function matching(search: { tag?: string; author?: string; favorited?: string }): ArticleFilter {
  const { tag, author, favorited } = search;
  const conditions: ArticleFilter[] = [];
  if (tag) conditions.push({ id: tagged(tag) });
  if (author) conditions.push({ author_id: named(author) });
  if (favorited) conditions.push({ id: favoritedBy(favorited) });
  return { $and: conditions };
}

export const followedBy = (userId: string): ArticleFilter => ({
  author_id: { $in: sqlRead(follows, { select: ["followed_id"], filter: { follower_id: userId } }) },
});
