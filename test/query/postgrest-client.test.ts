import { PostgrestClient } from "@supabase/postgrest-js";
import { ok, routes } from "mik-sdk";
import { postgrest, resource } from "mik-sdk/query";
import { testClient } from "mik-sdk/testing";
import { describe, expect, test } from "vitest";
import { useDatabases } from "./support.ts";

const databases = useDatabases((database) =>
  database.table("people", "id INT, name {text}, age INT, student BOOLEAN, tags {texts}", [
    { id: 1, name: "Ann, Jr. (x)", age: 12, student: true, tags: ["a", "b"] },
    { id: 2, name: "Bob", age: 18, student: false, tags: ["b"] },
    { id: 3, name: 'c"d & e+f', age: 30, tags: [] },
    { id: 4 },
  ]),
);

const people = resource("people", {
  syntax: postgrest,
  fields: { id: "int", name: { type: "string", regex: true }, age: "int", student: "bool", tags: "string[]" },
});

describe.each(databases)("on $dialect", (database) => {
  const app = routes().get("/people", { query: people }, async ({ query }) => {
    const { select, finish } = people.paged(query);
    return ok(finish(await database.rows(select)).data);
  });
  const client = new PostgrestClient("http://localhost", {
    fetch: (url, init) => testClient(app).request(`${url}`.replace("http://localhost", ""), init),
  });
  const from = () => client.from("people").select();

  test.each([
    [() => from().eq("name", "Ann, Jr. (x)"), [1]],
    [() => from().eq("name", 'c"d & e+f'), [3]],
    [() => from().neq("age", 18), [1, 3]],
    [() => from().gt("age", 12).lte("age", 30).lt("id", 9).gte("id", 3), [3]],
    [() => from().like("name", "%o%"), [2]],
    [() => from().ilike("name", "b*"), [2]],
    [() => from().likeAnyOf("name", ["A*", "B*"]), [1, 2]],
    [() => from().ilikeAllOf("name", ["a*", "*JR*"]), [1]],
    [() => from().regexMatch("name", "^[AB]"), [1, 2]],
    [() => from().regexIMatch("name", "^b"), [2]],
    [() => from().is("age", null), [4]],
    [() => from().is("student", false), [2]],
    [() => from().not("student", "is", true), [2, 3, 4]],
    [() => from().filter("age", "is", "not_null"), [1, 2, 3]],
    [() => from().isDistinct("age", 18), [1, 3, 4]],
    [() => from().in("name", ["Ann, Jr. (x)", 'c"d & e+f']), [1, 3]],
    [() => from().in("id", []), []],
    [() => from().notIn("id", [1, 2]), [3, 4]],
    [() => from().contains("tags", ["a", "b"]), [1]],
    [() => from().containedBy("tags", ["b", "c"]), [2, 3]],
    [() => from().overlaps("tags", ["a", "b"]), [1, 2]],
    [() => from().not("tags", "cs", "{a}"), [2, 3]],
    [() => from().not("tags", "ov", "{a,b}"), [3]],
    [() => from().not("tags", "cd", "{b}"), [1]],
    [() => from().not("tags", "cs", "{}"), []],
    [() => from().contains("tags", []), [1, 2, 3]],
    [() => from().or("not.and(tags.cs.{a},id.gt.0)"), [2, 3]],
    [() => from().filter("name", "in", '("\\B\\ob","c\\"d & e+f")'), [2, 3]],
    [() => from().filter("tags", "cs", '{ \\a , "\\b"}'), [1]],
    [() => from().match({ age: 18, student: false }), [2]],
    [() => from().or("age.lt.13,name.is.null"), [1, 4]],
    [
      () => from().or('id.in.(3,9), and(age.gte.12,not.or(student.is.false,name.eq."x,y"))').or("id.eq.1,tags.cd.{z}"),
      [1, 3],
    ],
    [() => from().order("age", { ascending: false, nullsFirst: false }), [3, 2, 1, 4]],
    [() => from().order("student").order("id", { ascending: false }).range(1, 2), [1, 4]],
    [() => from().limit(1), [1]],
  ])("%s", async (request, ids) => {
    const { data, error } = await request();
    expect(error).toBeNull();
    expect(data.map((row) => row.id)).toEqual(ids);
  });

  test("select chooses fields, and a mistake comes back as a problem", async () => {
    expect((await client.from("people").select("id, tags").eq("id", 2)).data).toEqual([{ id: 2, tags: ["b"] }]);
    const { status, error } = await from().eq("agee", 1);
    expect(status).toBe(400);
    expect(error).toMatchObject({ type: "urn:problem:validation", errors: [{ field: "agee" }] });
  });
});
