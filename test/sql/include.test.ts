import { db } from "mik-sdk/sidecar";
import { sql, sqlCount, sqlPage, sqlRead, typed } from "mik-sdk/sql";
import { describe, expect, test } from "vitest";
import { mistake } from "./support.ts";
import { useSidecars } from "./through-db.ts";

const everyType = {
  big: 9007199254740993n,
  price: "10.50",
  ratio: 0.1,
  flag: true,
  day: "2024-02-29",
  at: "2024-01-15T10:30:00.500100Z",
  data: new Uint8Array([0, 255]),
  doc: { $bytes: "AQ==", list: [1, null] },
  level: "medium",
  tags: ["a", 'b"'],
};
const many = (count: number, make: (id: number) => object) => Array.from({ length: count }, (_, at) => make(at + 1));

const databases = useSidecars(async (database) => {
  await database.table(
    "users",
    "id INT, name VARCHAR(20), boss_id INT, big BIGINT, price DECIMAL(8,2), ratio {real}, flag BOOLEAN, day DATE, at {instant}, data {bytes}, doc {json}, level {level}, tags {texts}",
    [
      { id: 1, name: "ada", ...everyType },
      { id: 2, name: "bo", boss_id: 1, flag: false },
      { id: 3, name: "cy", boss_id: 1 },
    ],
  );
  await database.table("posts", "id INT, author_id INT, title {text}", [
    { id: 1, author_id: 1, title: "c" },
    { id: 2, author_id: 1, title: "a" },
    { id: 3, author_id: 2, title: "b" },
    { id: 4, title: "d" },
  ]);
  await database.table(
    "comments",
    "id INT, post_id INT, user_id INT",
    many(9, (id) => ({ id, post_id: id < 7 ? 1 : 3, user_id: (id % 3) + 1 })),
  );
  await database.table(
    "tags",
    "id INT, name {text}",
    many(2, (id) => ({ id, name: `t${id}` })),
  );
  await database.table("post_tags", "post_id INT, tag_id INT", [
    { post_id: 1, tag_id: 1 },
    { post_id: 1, tag_id: 2 },
    { post_id: 2, tag_id: 2 },
  ]);
});

const author = { one: "users", on: { id: "author_id" }, select: ["name"] };
const comments = { many: "comments", on: { post_id: "id" }, select: ["id"], order: ["-id"] };
const withIds = (...ids: number[]) => ids.map((id) => ({ id }));

describe.each(databases)("on $dialect", (database) => {
  test("one and many, each with its own filter, order and limit", async () => {
    const include = {
      author,
      newest: { ...comments, limit: 2 },
      later: { ...comments, filter: { user_id: { $ne: 1 } }, order: "id", offset: 1, limit: 2 },
      first: { one: "comments", on: { post_id: "id" }, select: ["id"], order: "id" },
      skipped: undefined,
    };
    expect(await database.rows(sqlRead("posts", { select: ["title"], order: "title", include }))).toEqual([
      { title: "a", author: { name: "ada" }, newest: [], later: [], first: null },
      { title: "b", author: { name: "bo" }, newest: withIds(9, 8), later: withIds(8), first: { id: 7 } },
      { title: "c", author: { name: "ada" }, newest: withIds(6, 5), later: withIds(2, 4), first: { id: 1 } },
      { title: "d", author: null, newest: [], later: [], first: null },
    ]);
    expect(await database.rows(sqlRead("posts", { filter: { id: 0 }, include }))).toEqual([]);
  });

  test("every column has the value of a plain read, at every depth", async () => {
    const plain = await database.rows(sqlRead("users", { order: "id" }));
    expect(plain[0]).toMatchObject({ price: "10.50", flag: true, data: everyType.data, doc: everyType.doc });
    const boss = { one: "users", on: { id: "boss_id" } };
    const staff = { many: "users", on: { boss_id: "id" }, order: "id", limit: 5, include: { boss } };
    const [found] = await database.rows(sqlRead("users", { filter: { id: 1 }, include: { staff } }));
    expect(found).toStrictEqual({ ...plain[0], staff: plain.slice(1).map((row) => ({ ...row, boss: plain[0] })) });
  });

  test("a join reaches many-to-many rows, and computed columns keep their declared type", async () => {
    const tags = {
      many: "tags",
      join: [{ table: "post_tags", on: { "post_tags.tag_id": "tags.id" } }],
      on: { "post_tags.post_id": "id" },
      order: "-name",
    };
    const busy = typed("bool", sql`EXISTS (SELECT 1 FROM comments WHERE user_id = users.id AND post_id = ${3})`);
    const include = { tags, author: { ...author, compute: { busy } } };
    const read = sqlRead("posts", { as: "p", select: ["p.id"], order: "id", limit: 2, include });
    const ada = { name: "ada", busy: true };
    expect(await database.run(() => db.transaction((tx) => tx.query(read)))).toEqual([
      {
        id: 1,
        author: ada,
        tags: [
          { id: 2, name: "t2" },
          { id: 1, name: "t1" },
        ],
      },
      { id: 2, author: ada, tags: [{ id: 2, name: "t2" }] },
    ]);
  });

  test("keys match as the database matches them, and can be several", async () => {
    await database.table("mentions", "id INT, name VARCHAR(20), boss BIGINT", [
      { id: 1, name: "bo", boss: 1 },
      { id: 2, name: "BO", boss: 1 },
      { id: 3, name: "bo", boss: 2 },
    ]);
    const include = { user: { one: "users", on: { name: "name", boss_id: "boss" }, select: ["id"] } };
    const rows = await database.rows(sqlRead("mentions", { order: "id", include }));
    expect(rows.map((row) => row.user)).toEqual([{ id: 2 }, database.dialect === "mysql" ? { id: 2 } : null, null]);
  });

  test("pages walk both ways, and count only the parents", async () => {
    const options = { select: ["id"], order: "-title", limit: 2, count: true, include: { comments } };
    const page = async (cursor = {}) => {
      const { select, count, finish } = sqlPage("posts", { ...options, ...cursor });
      const [rows, counted] = await database.run(() => db.batch([select, count]));
      return finish(rows.rows, counted.rows);
    };
    const first = await page();
    expect(first.data).toEqual([
      { id: 4, comments: [] },
      { id: 1, comments: withIds(6, 5, 4, 3, 2, 1) },
    ]);
    expect(first.meta).toMatchObject({ total: 4, has_next: true });
    const second = await page({ after: first.meta.next_cursor });
    expect(second.data).toEqual([
      { id: 3, comments: withIds(9, 8, 7) },
      { id: 2, comments: [] },
    ]);
    expect(await page({ before: second.meta.prev_cursor })).toEqual(first);
    expect(await database.rows(sqlCount("posts", { include: { comments } }))).toEqual([{ count: 4 }]);
  });

  test("rows chosen at random keep their own related rows", async () => {
    const luck = database.dialect === "mysql" ? sql`RAND()` : sql`random()`;
    const include = { user: { one: "users", on: { id: "user_id" }, select: ["id"] } };
    for (let round = 0; round < 8; round++) {
      const read = sqlRead("comments", { select: ["user_id"], compute: { luck }, order: "luck", limit: 1, include });
      const [row] = await database.rows(read);
      expect(row.user).toEqual({ id: row.user_id });
    }
  });

  test("grouped rows can include, and a wrong or repeated column is an error", async () => {
    const grouped = { select: ["author_id"], aggregate: { count: "*" }, groupBy: ["author_id"], include: { author } };
    expect(await database.rows(sqlRead("posts", { ...grouped, order: "-count", limit: 1 }))).toEqual([
      { author_id: 1, count: 2, author: { name: "ada" } },
    ]);
    const failing = (options) => expect(database.rows(sqlRead("posts", options))).rejects;
    await failing({ include: { author: { ...author, select: ["title"] } } }).toThrow(/title/);
    await failing({ include: { title: author } }).toThrow(/title/);
    await failing({ join: [{ table: "tags", on: { "tags.id": "posts.id" } }], include: { author } }).toThrow(/\bid\b/);
  });

  test("a required row that is missing is an error, at any depth", async () => {
    const posts = (id: number) => ({
      many: "posts",
      on: { id: "id" },
      filter: { id },
      include: { author: { ...author, required: true } },
    });
    const read = (id: number) =>
      database.rows(sqlRead("comments", { select: ["id"], filter: { id }, include: { posts: posts(id) } }));
    expect(await read(3)).toMatchObject([{ posts: [{ author: { name: "bo" } }] }]);
    await expect(read(4)).rejects.toThrow("author: is a required include");
  });

  test("thousands of rows on both sides", async () => {
    await database.table(
      "wide",
      "id INT PRIMARY KEY",
      many(4000, (id) => ({ id })),
    );
    const rows = await database.rows(
      sqlRead("wide", { order: "id", include: { same: { many: "wide", on: { id: "id" } } } }),
    );
    expect(rows).toEqual(many(4000, (id) => ({ id, same: [{ id }] })));
  });
});

test.each([
  [{ a: { on: { id: "id" } } }, "needs a table"],
  [{ a: { one: "t", many: "t", on: { id: "id" } } }, "needs a table"],
  [{ a: { one: "t", on: {} } }, "needs on"],
  [{ a: { ...author, limit: 2 } }, "has no limit"],
  [{ a: { ...comments, required: true } }, "cannot be required"],
  [{ a: { ...author, where: {} } }, "where: is not an option"],
  [{ "a b": author }, "cannot name an include"],
  [Object.fromEntries(many(31, (id) => [`a${id}`, author])), "at most 30 includes"],
])("the include %# is a mistake", (include, message) => {
  expect(mistake(() => sqlRead("t", { include }).sql)).toContain(message);
});

test("a read with include cannot be a subquery", () => {
  expect(mistake(() => sql`(${sqlRead("t", { include: { author } })})`.sql)).toContain("cannot be a part");
});
