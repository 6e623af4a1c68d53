import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { waitFor } from "../support/process.ts";
import { endless, failure, sqlRoutes } from "./sql-support.ts";
import { type StartedSidecar, startSidecar } from "./support.ts";

let sidecar: StartedSidecar;
const { script, rows, execute } = sqlRoutes(() => sidecar);
const WRITE = "sql.execute('INSERT INTO log VALUES (1)');";

beforeAll(async () => {
  const env = {
    DATABASE_URL: "memory://",
    MIKCAR_SCRIPT_MEMORY: "8MB",
    MIKCAR_SQL_MAX_RESULT: "100KB",
  };
  sidecar = await startSidecar({ services: ["sql"], env });
  await execute("CREATE TABLE log (n INT)");
});
afterAll(() => sidecar?.close());

test.each([
  ["export default function(input) { return input.n + 1 }", 3],
  ["export default function main(x) { return x.n > 0 ? main({ n: x.n - 1 }) + 1 : 0 };", 2],
  ["export default (x) => x.n * 2", 4],
  ["export default async ({ n }) => { await null; return await sql.query('SELECT $1 AS n', [n]) }", [{ n: 2 }]],
  [
    "// export default nothing\nconst text = 'export default';\nexport default () => twice(text)\nfunction twice(t) { return t + t }",
    "export defaultexport default",
  ],
  ["export default function () { for (i = 0; i < 3; i++); return i }", 3],
  ["var users = sql.query('SELECT 1 AS n'); return { count: users.length };", { count: 1 }],
  ["const input = 5; return input", 5],
  ["sql.query('SELECT count(*) AS n FROM log')", [{ n: 0 }]],
  ["input.n; // the number", 2],
  ["\ufeff input.n;\r\n", 2],
  ["(input) => input.n", 2],
  ["{ n: input.n }", { n: 2 }],
  ["var unused = 1;", null],
  ["", null],
  [
    "return [undefined, NaN, new Date(0), 10n ** 20n, 'é😀\\0']",
    [null, null, "1970-01-01T00:00:00.000Z", "100000000000000000000", "é😀\0"],
  ],
  ["try { await Promise.reject(new Error('handled')) } catch { return 'fine' }", "fine"],
  ["const late = Promise.reject(1); await 0; await 0; return late.catch(() => 'fine')", "fine"],
])("%j gives %j", async (source, result) => {
  expect((await script(source, { n: 2 })).body).toMatchObject({ result });
});

test("input defaults to null, and its large integers arrive as strings", async () => {
  expect((await script("[input]")).body.result).toEqual([null]);
  const body = '{"script":"input","input":{"id":9007199254740993}}';
  const answer = await sidecar.call("/sql/script", {
    method: "POST",
    body,
    headers: { "content-type": "application/json" },
  });
  expect(answer.body.result).toEqual({ id: "9007199254740993" });
});

test.each([
  ["throw new Error('plain')", "plain"],
  ["throw 'text'", "text"],
  ["throw null", "null"],
  ["null.x", /^TypeError/],
  ["return Promise.reject(new Error('returned'))", "returned"],
  ["(async () => { await 0; throw new Error('floating') })(); return 1", "floating"],
  ["[1].forEach(async () => { throw new Error('callback') }); return 1", "callback"],
  ["queueMicrotask(() => { throw new Error('queued') }); return 1", "queued"],
  ["await new Promise(() => {})", /never settles/],
  ["const loop = {}; loop.self = loop; return loop", /circular/],
  ["(function deeper() { deeper() })()", /stack/],
  ["JSON.parse('['.repeat(100000))", /stack/],
  ["sql.query('SELECT $1', [undefined])", /params.0 is undefined/],
  ["sql.query('SELECT $1', 1)", /array of values/],
  ["await import('node:fs')", /could not load/],
  ["throw { get message() { throw new Error('again') } }", "again"],
])("%j rolls back", async (source, message) => {
  const answer = await script(WRITE + source);
  expect(answer).toMatchObject(failure(422, "SCRIPT_ERROR"));
  expect(answer.body.error).toMatch(message);
  expect(await rows("SELECT n FROM log")).toEqual([]);
});

test("a syntax error is named, and a thrown object's members are passed on", async () => {
  expect(await script("export default function( {")).toMatchObject(
    failure(422, "SCRIPT_ERROR", { error: expect.stringMatching(/^SyntaxError/) }),
  );
  const { body } = await script("throw Object.assign(new Error('Too poor'), { reason: 'funds', missing: 5 })");
  expect(body).toMatchObject({ error: "Too poor", thrown: { reason: "funds", missing: 5 } });
});

test.each([
  ["sql.query('SELECT $1', ['x'.repeat(200000)])", 422, "SCRIPT_LIMIT"],
  ["for (const all = []; ; ) all.push({ filler: [1, 2, 3] })", 422, "SCRIPT_LIMIT"],
  ["try { new Uint8Array(1e9) } catch {} return 1", 422, "SCRIPT_LIMIT"],
  ["await 0; new Array(1e7).fill(0)", 422, "SCRIPT_LIMIT"],
  ["return 'x'.repeat(200000)", 422, "RESULT_TOO_LARGE"],
])("%j is stopped and rolled back, and the next script runs", async (source, status, code) => {
  expect(await script(WRITE + source)).toMatchObject(failure(status, code));
  expect((await script("sql.query('SELECT n FROM log')")).body.result).toEqual([]);
});

test.each([
  "for (;;) try { for (;;); } catch {}",
  "/(a+)+$/.test('a'.repeat(60) + 'b')",
  `sql.query("${endless.sqlite}")`,
])("%j is stopped at the time limit and rolled back", async (source) => {
  const env = { DATABASE_URL: "memory://", MIKCAR_SCRIPT_TIMEOUT: "400ms", MIKCAR_SQL_TIMEOUT: "1h" };
  const hasty = await startSidecar({ services: ["sql"], env });
  onTestFinished(hasty.close);
  const { script, execute } = sqlRoutes(() => hasty);
  await execute("CREATE TABLE log (n INT)");
  expect(await script(WRITE + source)).toMatchObject(failure(504, "SCRIPT_TIMEOUT"));
  expect(
    await waitFor("the next script", async () => (await script("sql.query('SELECT n FROM log')")).body.result),
  ).toEqual([]);
});

test("a script sees nothing of the host or of earlier scripts", async () => {
  await script("globalThis.left = 1; Array.prototype.left = 1");
  const { body } = await script(`
    const outer = sql.query.constructor("return globalThis")();
    return [..."process require fetch setTimeout std os WebAssembly left".split(" ").filter((name) => name in outer), typeof [].left];`);
  expect(body.result).toEqual(["undefined"]);
});

test("a script whose client has gone is rolled back", async () => {
  const json = { script: `${WRITE} for (var end = Date.now() + 600; Date.now() < end; );` };
  await expect(sidecar.request("/sql/script", { json, signal: AbortSignal.timeout(100) })).rejects.toThrow();
  expect((await script("sql.query('SELECT n FROM log')")).body.result).toEqual([]);
});
