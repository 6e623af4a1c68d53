import { type Generated, tables } from "mik-sdk/sql";

interface Timestamps {
  created_at: string;
  updated_at: string;
}

/** The tables of migrations/. With these types, a wrong column is a compile error and every row is typed. */
export const { users, follows, articles, tags, favorites, comments } = tables<{
  users: {
    id: string;
    username: string;
    email: string;
    password_hash: string;
    bio: string | null;
    image: string | null;
  };
  follows: { follower_id: string; followed_id: string };
  articles: Timestamps & {
    id: Generated<number>;
    slug: string;
    title: string;
    description: string;
    body: string;
    author_id: string;
  };
  tags: { article_id: number; name: string };
  favorites: { article_id: number; user_id: string };
  comments: Timestamps & { id: Generated<number>; article_id: number; author_id: string; body: string };
}>();
