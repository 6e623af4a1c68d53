import { deepStrictEqual } from "node:assert";
import { createHmac } from "node:crypto";
import type { Traffic } from "../rounds.ts";
import { advanced, type Fortune, idsFrom, WORLDS, type World, withAddedFortune } from "./shared.ts";

/** Reads the database directly, for the answers that every contender must give. */
export type Query = <Row>(sql: string, ...params: unknown[]) => Promise<Row[]>;

export interface Scenario {
  id: string;
  name: string;
  /** The starter in handler/, or the benchmark's own routes. */
  app: "starter" | "routes";
  traffic(query: Query): Traffic | Promise<Traffic>;
  /** Throws unless the server at `url` answers rightly. */
  check(url: string, query: Query): Promise<void>;
}

export const JWT_SECRET = "a-secret-for-this-benchmark-alone";

function bearer(secret: string): Record<string, string> {
  const parts = [
    { alg: "HS256", typ: "JWT" },
    { sub: "ada", world: 42, exp: Math.round(Date.now() / 1000) + 86_400 },
  ];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return { authorization: `Bearer ${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}` };
}

async function textOf(url: string, headers = {}, status = 200): Promise<string> {
  const response = await fetch(url, {
    headers: { ...headers, connection: "close" },
    signal: AbortSignal.timeout(30_000),
  });
  const text = await response.text();
  if (response.status !== status) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text;
}

const jsonOf = async (url: string, headers = {}) => JSON.parse(await textOf(url, headers));

const varied = (path: (seed: number) => string): Traffic => ({
  paths: Array.from({ length: 500 }, (_, at) => path(at)),
});

const worlds = (query: Query, ids: number[]) => query<World>("SELECT * FROM world WHERE id = ANY($1) ORDER BY id", ids);

const productsPath = (seed: number): string =>
  `/products?category=c${seed % 10}&price%5Bgte%5D=${seed}&sort=-price&limit=20`;

/** The libraries spell the same characters with different entities. */
const withNumericEntities = (markup: string): string =>
  markup.replace(/&(amp|lt|gt|quot);/g, (_, name: string) => `&#${{ amp: 38, lt: 60, gt: 62, quot: 34 }[name]};`);

const newestUsers = async (query: Query, limit: number): Promise<{ id: string }[]> =>
  JSON.parse(JSON.stringify(await query("SELECT * FROM users ORDER BY created_at DESC LIMIT $1", limit)));

export const scenarios: Scenario[] = [
  {
    id: "row",
    name: "one row",
    app: "routes",
    traffic: () => varied((seed) => `/worlds/${((seed * 7919) % WORLDS) + 1}`),
    check: async (url, query) => deepStrictEqual([await jsonOf(`${url}/worlds/77`)], await worlds(query, [77])),
  },
  {
    id: "queries",
    name: "20 queries",
    app: "routes",
    traffic: () => varied((seed) => `/queries?seed=${seed}`),
    check: async (url, query) =>
      deepStrictEqual(await jsonOf(`${url}/queries?seed=7`), await worlds(query, idsFrom(7))),
  },
  {
    id: "fortunes",
    name: "HTML table",
    app: "routes",
    traffic: () => ({ paths: ["/fortunes"] }),
    async check(url, query) {
      const escaped = (text: string) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
      const rows = withAddedFortune(await query<Fortune>("SELECT * FROM fortune")).map(
        ({ id, message }) => `<tr><td>${id}</td><td>${escaped(message)}</td></tr>`,
      );
      const expected = `<!DOCTYPE html><title>Fortunes</title><table>${rows.join("")}</table>`;
      deepStrictEqual(withNumericEntities(await textOf(`${url}/fortunes`)), expected);
    },
  },
  {
    id: "page",
    name: "filtered page",
    app: "routes",
    traffic: () => varied(productsPath),
    async check(url, query) {
      // The second page is cut short by the filter on the price.
      for (const seed of [3, 9907]) {
        const sql = "SELECT * FROM product WHERE category = $1 AND price >= $2 ORDER BY price DESC";
        const rows = await query(sql, `c${seed % 10}`, seed);
        const { data, meta } = await jsonOf(url + productsPath(seed));
        deepStrictEqual([data, meta.has_next], [rows.slice(0, 20), rows.length > 20]);
      }
    },
  },
  {
    id: "jwt",
    name: "JWT and row",
    app: "routes",
    traffic: () => ({ paths: ["/me"], headers: bearer(JWT_SECRET) }),
    async check(url, query) {
      deepStrictEqual([await jsonOf(`${url}/me`, bearer(JWT_SECRET))], await worlds(query, [42]));
      await textOf(`${url}/me`, bearer("another secret"), 401);
    },
  },
  {
    id: "updates",
    name: "20 updates",
    app: "routes",
    traffic: () => varied((seed) => `/updates?seed=${seed}`),
    async check(url, query) {
      const expected = (await worlds(query, idsFrom(7))).map(advanced);
      deepStrictEqual(await jsonOf(`${url}/updates?seed=7`), expected);
      deepStrictEqual(await worlds(query, idsFrom(7)), expected);
    },
  },
  {
    id: "starter-row",
    name: "one row",
    app: "starter",
    traffic: async (query) => ({ paths: (await newestUsers(query, 500)).map(({ id }) => `/users/${id}`) }),
    async check(url, query) {
      const [user] = await newestUsers(query, 1);
      deepStrictEqual(await jsonOf(`${url}/users/${user?.id}`), user);
    },
  },
  {
    id: "starter-page",
    name: "a page of 20",
    app: "starter",
    traffic: () => ({ paths: ["/users?limit=20"] }),
    check: async (url, query) =>
      deepStrictEqual((await jsonOf(`${url}/users?limit=20`)).data, await newestUsers(query, 20)),
  },
];
