import { brackets, resource } from "mik-sdk/query";
import qs from "qs";
import { describe, expect, test } from "vitest";
import { refusal, syntaxes, syntaxNames } from "./support.ts";

const fields = {
  id: "int",
  name: { type: "string", regex: true },
  code: { type: "string", operators: ["$eq", "$in"], min: 2, max: 3 },
  age: { type: "smallint", min: 0, max: 150 },
  big: "bigint",
  ratio: "float",
  weight: "real",
  price: "decimal",
  on: "bool",
  day: { type: "date", min: "2000-01-01" },
  at: "timestamp",
  token: "uuid",
  flux: { type: "float[]", maxIndex: 4 },
  doc: "json",
  secret: { type: "string", selectable: false },
  note: { type: "string", operators: [] },
};
const list = (syntax = "brackets", options = {}) => resource("t", { fields, syntax: syntaxes[syntax], ...options });

test.each([
  ["nmae=x", 'nmae: unknown parameter "nmae"; did you mean "name"? Allowed: id, name, code'],
  ["lmit=5", 'did you mean "limit"?'],
  ["id=1|nmae[eq]=x", 'nmae[eq]: unknown field "nmae"; did you mean "name"?'],
  ["name[lik]=x", 'name[lik]: unknown operator "lik"; did you mean "like"?'],
  ["name[$ne]=", 'unknown operator "$ne"; did you mean "ne"?'],
  ["name[constructor]=x", 'unknown operator "constructor"'],
  ["__proto__[eq]=x", "unknown parameter"],
  ["name[eq=x", "expected field or field[operator]"],
  ["name[eq][]=x", "takes one value"],
  ["code[like]=x", 'code[like]: the operator "like" is not allowed on "code". Allowed: eq, in'],
  ["note=x", '"note" cannot be filtered by'],
  ["id=1&id=2", "id: is given twice"],
  ["id=", '"id" must be an integer'],
  ["id[nin]=", '"id" must be an integer'],
  ["id=1.5", '"id" must be an integer'],
  ["id=0x10", '"id" must be an integer'],
  ["id=2147483648", "from -2147483648 to 2147483647"],
  ["id[between]=1,2,3", "exactly two values"],
  ["id[is]=1", "can only be tested for null"],
  ["doc=1", 'not allowed on "doc". Allowed: is, not'],
  ["age=151", '"age" must be at most 150'],
  ["code=a", "at least 2 characters long"],
  ["big=9223372036854775808", "fits 64 bits"],
  ["ratio=1e999", "fits 64 bits"],
  ["ratio=1e-999", "fits 64 bits"],
  ["ratio=NaN", "must be a number"],
  ["weight=1e39", "fits 32 bits"],
  [`price=${"9".repeat(36)}`, "at most 35 digits"],
  ["on=maybe", "true or false"],
  ["day=2023-02-29", "a real date"],
  ["day=1999-12-31", "at least 2000-01-01"],
  ["at=2024-01-01T24:00", "a real time"],
  ["at=0000-01-01", "a real time"],
  ["at=0001-01-01T00:00%2B01:00", "a real time"],
  ["at=9999-12-31T23:00-02:00", "a real time"],
  ["at=2024-01-01T10:00%2B16:00", "a real time"],
  ["token=123", "a UUID"],
  ["flux.5=1", 'the index of "flux" must be from 1 to 4'],
  ["name=a%00b", "name: holds a NUL"],
  ["name=%E2%82", "bad % escape"],
  ["name[like]=a%5C", "backslash with nothing after it"],
  [`name[like]=${"a".repeat(1001)}`, "more than 1000 characters"],
  ["name[regex]=(a", "regular expression"],
  ["name[regex]=(?=a)", "regular expression"],
  ['name[in]="a', "At position 1: the quote is never closed"],
  ["sort=nmae", 'sort: unknown field "nmae"; did you mean "name"?'],
  ["sort=secret", '"secret" is not sortable'],
  ["sort=flux", '"flux" is not sortable'],
  ["sort=id,-id", 'names "id" twice'],
  ["fields=secret", '"secret" is not selectable'],
  ["limit=101", "limit: must be an integer from 1 to 100"],
  ["limit=0", "from 1 to 100"],
  ["limit=5&limit=6", "more than once"],
  ["limit=5&page_size=6", 'page_size: cannot be used with "limit"'],
  ["offset=-1", "offset: must be an integer from 0"],
  ["page=0", "page: must be an integer from 1"],
  ["page=9007199254740991", "page: must be an integer from 1"],
  ["page=2&after=x", 'cannot be used with "page"'],
  ["count=perhaps", "true or false"],
  ["after=abc", "after: is not a valid cursor"],
  ["sort=name&before=eyJpZCI6MTAwfQ", "before: is a cursor of another order"],
  ["after=eyJpZCI6IngifQ", 'impossible value of "id"'],
  [`name=${"a".repeat(16_384)}`, "longer than 16384 characters"],
  ["id[ne]=1&".repeat(101), "more than 100 conditions"],
  [`id[in]=${"1,".repeat(1000)}1`, "more than 1000 values"],
])("brackets %#", (text, message) => {
  expect(refusal(() => list().parse(text))).toContain(message);
});

test.each([
  ["uri2sql", "id[tween]=1", "exactly two values"],
  ["uri2sql", "Ssort=id", 'did you mean "$sort"?'],
  ["prefixed", "name=contians:x", 'name: unknown operator "contians"; did you mean "contains"?'],
  ["prefixed", "order=id:up", 'unknown field "id:up"'],
  ["suffixed", "id:gte=1", 'id:gte: unknown operator "gte"'],
  ["suffixed", "sort:down=id", "sort:down: unknown parameter"],
  ["symbols", "id=1&(age>2", 'query: At position 12: expected "&", "|" or ")", found the end'],
  ["symbols", "id=1)", "At position 5"],
  ["symbols", "id=1|", "At position 6: expected a field"],
  ["symbols", "id=1&age", "At position 9: expected an operator"],
  ["symbols", "id=1|limit=5", 'At position 6: unknown field "limit"'],
  ["symbols", "id=1&nmae>5", 'At position 6: unknown field "nmae"; did you mean "name"?'],
  ["symbols", "id>null", "cannot be ordered against null"],
  ["symbols", "id@-1", "not negative"],
  ["symbols", "option=nope", 'unknown parameter "nope"'],
  ["symbols", `${"(".repeat(5000)}id=1`, "At position 7: nested more than 5 deep"],
  ["expression", "filter=id eq", "filter: At position 6: expected a value, found the end"],
  ["expression", "filter=id eq 1 and", "At position 9"],
  ["expression", "filter=id eq 1 and age eq 999", 'At position 13: "age" must be at most 150'],
  ["expression", 'filter=name eq "x', "At position 9: the quote is never closed"],
  ["expression", `filter=${"(".repeat(5000)}`, "nested more than 5 deep"],
  ["expression", "name=x", 'name: conditions go in the parameter "filter"'],
  ["segments", "id/GT", "filter: At position 6: expected a value"],
  ["segments", "id/GTT/1", 'At position 4: unknown operator "GTT"'],
  ["segments", "id/AND/age/EQ/1", "At position 3: expected a predicate"],
  ["segments", "nmae/EQ/name", 'unknown field "nmae"; did you mean "name"?'],
  ["segments", "1/EQ/1", "needs a field"],
  ["segments", "flux.0/GT/1", "from 1 to 4"],
  ["segments", "flux/PLUS/1/GT/1", '"flux" has no single value'],
  ["segments", "name/PLUS/1/GT/1", '"name" is not a number'],
  ["segments", "name/EQ/id", '"name" is not a number'],
  ["segments", "note/EQ/name", '"note" cannot be filtered by'],
  ["segments", "(id/EQ/1)/PLUS/1/EQ/1", "cannot be used as a value"],
  ["segments", "id/TIMES/1e300/GT/1", "from 1e-15 to 1e15"],
  ["segments", `id${"/PLUS/1".repeat(2000)}/GT/1`, "at most 16 operands"],
  ["segments", `id${"/PLUS/(id".repeat(5)}${")".repeat(5)}/GT/1`, "arithmetic is nested more than 3 deep"],
  ["segments", `${"(".repeat(5000)}id/EQ/1`, "nested more than 5 deep"],
  ["mongo", 'filter={"id":', "filter: is not a JSON filter: expected a value"],
  ["mongo", 'filter={"id":{"$gt":1},"id":{"$lt":5}}', "the same key twice"],
  ["mongo", 'filter={"id":"1"}', '"id" must be an integer'],
  ["mongo", 'filter={"name":1}', '"name" must be a string'],
  ["mongo", 'filter={"id":{"$gtt":1}}', '"id" has the unknown operator "$gtt"; did you mean "$gt"?'],
  ["mongo", 'filter={"code":{"$ne":"ab"}}', 'the operator "$ne" is not allowed on "code". Allowed: $eq, $in'],
  ["mongo", 'filter={"code":{"$regex":"a"}}', '"$regex" is not allowed'],
  ["mongo", `filter=${'{"$not":'.repeat(6)}{"id":1}${"}".repeat(6)}`, "nested more than 5 deep"],
  ["postgrest", "ordr.x=eq.1", "ordr.x: unknown parameter"],
  ["postgrest", "id=1", 'id: At position 1: unknown operator "1"'],
  ["postgrest", 'name=in.("a,b)', "At position 5: the quote is never closed"],
  ["postgrest", "name=in.(a)b", "expected the end"],
  ["postgrest", "or=(id.eq.1", 'or: At position 9: expected "," or ")"'],
  ["postgrest", "or=()", "expected a condition"],
  ["postgrest", "name=fts.cat", "not supported"],
  ["postgrest", "name=cs.{a}", "needs an array"],
  ["postgrest", "flux=eq.{1,2}", "compared with cs, cd and ov"],
  ["postgrest", "select=id,org(name)", "embedding"],
  ["postgrest", `or=${"(or".repeat(3000)}(`, "nested more than 5 deep"],
])("%s %#", (syntax, text, message) => {
  expect(refusal(() => list(syntax).parse(text))).toContain(message);
});

test("one answer lists every fault, up to twenty", () => {
  expect(refusal(() => list().parse("id=x&age=-1&sort=nope&limit=0")).split("\n")).toHaveLength(4);
  expect(
    refusal(() => list().parse(Array.from({ length: 1000 }, (_, index) => `p${index}=1`).join("&"))).split("\n"),
  ).toHaveLength(20);
});

test("required fields and limits, and a custom check", () => {
  const strict = resource("t", {
    fields: { id: "int", tenant: { type: "int", required: true } },
    params: { view: { type: "string", required: true } },
    minLimit: 10,
    requireLimit: true,
    check: (query) => query.count && query.params.view === "quick" && "a quick view has no count",
  });
  expect(refusal(() => strict.parse("tenant=1|id=1")).split("\n")).toEqual([
    "limit: is required",
    "view: is required",
    "tenant: a filter on it is required",
  ]);
  expect(refusal(() => strict.parse("tenant=1&view=a&limit=9"))).toContain("from 10 to 100");
  expect(refusal(() => strict.parse("tenant=1|tenant=2&view=quick&limit=10&count=1"))).toBe(
    "query: a quick view has no count",
  );
});

describe("with unknown parameters ignored", () => {
  test.each(syntaxNames)("%s drops what is foreign, and refuses a slip", (syntax) => {
    const lenient = list(syntax, { unknown: "ignore" });
    expect(lenient.parse("utm_source=mail&fbclid&_=1")).toEqual(lenient.parse(""));
    refusal(() => lenient.parse("nmae=x"));
    refusal(() => lenient.parse("nmae[eq]=x"));
    refusal(() => lenient.parse("nmae.x=eq.1"));
  });

  test("a filter after many other parameters is never dropped", () => {
    const lenient = list("brackets", { unknown: "ignore" });
    expect(lenient.parse(`${"utm=1&".repeat(100)}id=1`).filter).toHaveLength(1);
    expect(refusal(() => lenient.parse(`${"utm=1&".repeat(1000)}id=1`))).toContain("more than 100 unknown");
    refusal(() => lenient.parse("utm=1|id=1"));
  });
});

describe("lists as client libraries write them", () => {
  const ids = Array.from({ length: 25 }, (_, index) => index);

  test.each(["indices", "brackets", "repeat", "comma"])("qs with %s", (arrayFormat) => {
    const text = qs.stringify(
      { id: { in: ids }, age: { between: [1, 2] }, sort: ["name", "-id"], fields: ["id", "name"] },
      { arrayFormat },
    );
    expect(list().parse(text)).toMatchObject({
      filter: [
        { op: "$in", value: ids },
        { op: "$between", value: [1, 2] },
      ],
      sort: [{ field: "name" }, { field: "id", desc: true }],
      fields: ["id", "name"],
    });
  });

  test("delimiters that are text", () => {
    const values = (text: string, syntax = brackets) =>
      resource("t", { fields, syntax })
        .parse(text)
        .filter.map(({ value }) => value);
    expect(values("name[]=a,b&name[]=c")).toEqual([["a,b", "c"]]);
    expect(values('name[in]="a,b",c"d')).toEqual([["a,b", 'c"d']]);
    expect(values("name=a|b")).toEqual(["a|b"]);
    expect(values("name=a\\|id=1")).toEqual(["a|id=1"]);
    expect(values("name[like]=a\\**")).toEqual(["a*%"]);
    expect(values('name=in.("a,b","c\\"d","(e)")', syntaxes.postgrest)).toEqual([["a,b", 'c"d', "(e)"]]);
    expect(values("name=eq.a,b.c", syntaxes.postgrest)).toEqual(["a,b.c"]);
    expect(values("name=http://x", syntaxes.prefixed)).toEqual(["http://x"]);
    expect(values("name=a%26id=1", syntaxes.symbols)).toEqual(["a&id=1"]);
    expect(values(encodeURIComponent('id=1&name="a&b"'), syntaxes.symbols)).toEqual([1, "a&b"]);
  });
});
