import { ok, routes, time, z } from "mik-sdk";
import { db } from "mik-sdk/sidecar";
import { type Filter, type RowOf, sqlCreate, sqlDelete, sqlRead } from "mik-sdk/sql";
import { findArticle } from "./article-queries.ts";
import { optionalLogin, requireLogin } from "./auth.ts";
import { found, refusal } from "./errors.ts";
import { authorSeenBy, Profile } from "./profiles.ts";
import { filled, Nothing, Timestamps } from "./schemas.ts";
import { comments } from "./tables.ts";

const NewComment = z.object({ body: filled(10_000) }).meta({ id: "NewComment" });
const Comment = z
  .object({ id: z.int(), ...Timestamps.shape, body: z.string(), author: Profile })
  .meta({ id: "Comment" });

const selectComments = (filter: Filter<RowOf<typeof comments>>, viewerId: string | undefined) =>
  sqlRead(comments, {
    select: ["id", "body", "created_at as createdAt", "updated_at as updatedAt"],
    include: { author: authorSeenBy(viewerId) },
    filter,
    order: ["-id"],
  });

/** These routes can only be mounted below a path that has `{slug}`. */
type BelowArticle = { path: { slug: string } };

const tags = ["Comments"];

const reading = routes<BelowArticle>()
  .use(optionalLogin)
  .get(
    "/",
    { summary: "List an article's comments", tags, returns: z.object({ comments: z.array(Comment) }) },
    async ({ path, claims }) => {
      const article = await findArticle(path.slug);
      return ok({ comments: await db.query(selectComments({ article_id: article.id }, claims?.sub)) });
    },
  );

export const commentRoutes = routes<BelowArticle>()
  .mount("/", reading)
  .use(requireLogin)
  .post(
    "/",
    {
      summary: "Comment on an article",
      tags,
      body: z.object({ comment: NewComment }),
      returns: z.object({ comment: Comment }),
    },
    async ({ path, body, claims }) => {
      const article = await findArticle(path.slug);
      const now = time.nowIso();
      const values = {
        ...body.comment,
        article_id: article.id,
        author_id: claims.sub,
        created_at: now,
        updated_at: now,
      };
      const { id } = found(await db.one(sqlCreate(comments, { values, returning: ["id"] })), "comment");
      return ok({ comment: found(await db.one(selectComments({ id }, claims.sub)), "comment") });
    },
  )
  .delete(
    "/{id}",
    { summary: "Delete a comment", tags, path: z.object({ id: z.int() }), returns: Nothing },
    async ({ path, claims }) => {
      const article = await findArticle(path.slug);
      const filter = { id: path.id, article_id: article.id };
      const comment = found(await db.one(sqlRead(comments, { select: ["author_id"], filter })), "comment");
      if (comment.author_id !== claims.sub) throw refusal(403, "comment", "forbidden");
      await db.execute(sqlDelete(comments, { filter }));
      return ok({});
    },
  );
