// The short way to a request, against the one with all of fetch's checks.
import { once } from "node:events";
import { createServer } from "node:http";
import { db, kv, storage } from "mik-sdk/sidecar";
import { expect, onTestFinished, test } from "vitest";
import { parsePlainUrl, parseUrl } from "../../lib/sdk/fetch/url.js";
import { checkedRequest, endpointAt, jsonRequestTo, requestTo } from "../../lib/sdk/sidecar/endpoint.js";
import { seeded } from "../support/random.ts";
import { inHandler } from "./db-support.ts";

const random = seeded(18);
const often = (usual: string[], odd: string[]) => random.pick(random.chance(0.85) ? usual : odd);

function someUrl() {
  const octet = () => often(["0", "1", "27", "127", "249", "255"], ["256", "01", "0x7f", "", "a", "1000"]);
  const label = () => often(["a", "mikcar", "db-1", "x_y"], ["1", "0x1f", "A", "é", "%61", "", "a".repeat(260)]);
  const host = random.chance(0.5) ? random.list(random.chance(0.8) ? 4 : 2, 4, octet) : random.list(1, 3, label);
  return [
    often(["http://", "https://"], ["HTTP://", "ftp://", " http://", "http://me@"]),
    often([host.join(".")], ["[::1]", `${host.join(".")}.`]),
    often(["", ":3001", ":65535"], [":", ":0", ":80", ":443", ":080", ":65536"]),
    often(["", "/", "/sql", "/a/b.c~"], ["/a b", "/%", "/%2f", "?a", "/a#b", "/é", "\\", "\n"]),
  ].join("");
}

function outcomeOf(make: () => unknown) {
  try {
    return make();
  } catch (error) {
    return `${error}`;
  }
}

test("a plain URL has the parts that the full parser finds", () => {
  const plain = Array.from({ length: 3000 }, someUrl).filter(parsePlainUrl);
  expect(plain.length).toBeGreaterThan(500);
  for (const url of plain) expect(parsePlainUrl(url), url).toEqual(parseUrl(url));
});

test.each([{}, { traceparent: `00-${"a".repeat(32)}-00f067aa0ba902b7-01` }])(
  "a call becomes the request, or the error, that fetch would make, with %j",
  (headers) =>
    inHandler(
      {},
      async () => {
        for (let round = 0; round < 1500; round++) {
          const token = often(["Bearer a1", "Bearer a b"], ["Bearer a\nb", "Bearer é\ud800", "a".repeat(40_000)]);
          const endpoint = endpointAt(someUrl(), random.chance(0.2) ? undefined : token);
          const method = random.pick(["GET", "POST", "PUT", "DELETE", "HEAD"]);
          const path = often(
            ["/get/a", "/get/%C3%A9!'()*", "", "/"],
            ["/%", "/%c3", "/a b", "/a?b", "/a#b", "/é", "a"],
          );
          const options = random.pick([{}, { json: { a: 1n } }, { json: null }, { query: { a: 1 } }, { body: "a" }]);
          expect(outcomeOf(() => requestTo(endpoint, method, path, options))).toEqual(
            outcomeOf(() => checkedRequest(endpoint, method, path, options)),
          );
          expect(outcomeOf(() => jsonRequestTo(endpoint, "/query", '{"a":"é"}'))).toEqual(
            outcomeOf(() => checkedRequest(endpoint, "POST", "/query", { json: { a: "é" } })),
          );
        }
      },
      headers,
    ),
);

async function silentOrEchoing() {
  const server = createServer((request, response) => {
    const rows = [{ url: request.url, authorization: request.headers.authorization }];
    if (!request.url?.includes("silent")) response.end(JSON.stringify({ rows }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as { port: number }).port}`;
}

test("each request's own settings decide where a call goes, and with what token", async () => {
  const MIKCAR_URL = await silentOrEchoing();
  const seen = (env) => inHandler(env, () => db.one({ sql: "SELECT 1" }));
  expect(await seen({ MIKCAR_URL, SIDECAR_TOKEN: "a" })).toEqual({ url: "/sql/query", authorization: "Bearer a" });
  expect(await seen({ MIKCAR_URL, AUTH_TOKEN: "b\n" })).toEqual({ url: "/sql/query", authorization: "Bearer b" });
  expect(await seen({ MIKCAR_URL })).toEqual({ url: "/sql/query" });
  expect(await seen({ MIKCAR_SQL_URL: MIKCAR_URL })).toEqual({ url: "/query" });
  await expect(seen({ MIKCAR_URL, SIDECAR_TOKEN: "a\nb" })).rejects.toMatchObject({ code: "BAD_REQUEST" });
  await expect(inHandler({}, () => kv.get("a"))).rejects.toMatchObject({ code: "NOT_CONFIGURED" });
});

test("a call ends at its time limit", async () => {
  const MIKCAR_URL = await silentOrEchoing();
  const put = (timeout: number) => inHandler({ MIKCAR_URL }, () => storage.put("silent", "a", { timeout }));
  await expect(put(20)).rejects.toMatchObject({
    code: "TIMEOUT",
    cause: { message: `PUT ${MIKCAR_URL} took over 20 ms` },
  });
  await expect(put(0)).rejects.toMatchObject({ code: "BAD_REQUEST" });
});
