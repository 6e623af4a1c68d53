// Damaged requests against the SDK's own parsers, inside the component. Each gets Node's answer, and never a 500.
import { SignJWT } from "jose";
import { setSignedCookie } from "mik-sdk";
import { Cursor } from "mik-sdk/sql";
import { testClient } from "mik-sdk/testing";
import { expect, it } from "vitest";
import app from "../http/app/app.ts";
import { lists, SECRET } from "../http/app/parsers.ts";
import { APP, ENV } from "../http/helpers.ts";
import { mutate, randomQuery } from "../query/generate.ts";
import { type Random, seeded } from "../support/random.ts";
import { describeTargets } from "../support/targets.ts";

const ROUNDS = Number(process.env.MIK_TEST_ROUNDS ?? 100);
const FIELDS =
  "filter[x]=1&filter[page_size]=2&a[]=1&a[]=2&rows[0][id]=1&rows[0].tags=x&t=true&rank=&at=2024-01-02T03:04:05%2B02:00&stamp=2024-01-02+03:04:05Z";
const PARTS = [
  '--b\r\nContent-Disposition: form-data; name="title"\r\nContent-Type: text/plain; charset=utf-8\r\n\r\nHé\r\n',
  "--b\r\nContent-Disposition: form-data; name=\"file\"; filename*=utf-8''a%20b.txt\r\n\r\n\0\r\n-\r\n--b--\r\n",
].join("");
const TYPED = '{"at":"2024-01-02T03:04:05.678+02:00","id":"12","tags":["a","\\u00e9"],"seen":{"7":"2024-01-02"}}';
/** What a program sends by mistake in place of a value. */
const WORDS = ["undefined", "null", "NaN", "[object Object]", "", "=", "e30", "W10", "bnVsbA", "A".repeat(5000)];

const token = await new SignJWT({ sub: "ada", exp: 4e9 })
  .setProtectedHeader({ alg: "HS256" })
  .sign(Buffer.from(SECRET));
const [, signed] = await setSignedCookie("signed", "é", SECRET);
const cursor = Buffer.from(new Cursor(["id"]).int("id", 5).encode(), "base64url").toString();

/** Only what `fetch` leaves as it is, so that every target gets the same request. */
const inUrl = (text) => new URL(`http://localhost/?${text.toWellFormed().replaceAll("#", "%23")}`).search;
const inHeader = (text) => text.replace(/[^ -~]/g, "\xe9").trim();
const damaged = (random: Random, text) =>
  random.chance(0.1) ? text : random.chance(0.15) ? random.pick(WORDS) : mutate(random, text);
const base64 = (random: Random, text, alphabet) =>
  random.chance(0.5)
    ? Buffer.from(damaged(random, text)).toString(alphabet)
    : damaged(random, Buffer.from(text).toString(alphabet));

function body(random: Random, path, text, type) {
  const bytes = Buffer.from(damaged(random, text));
  if (random.chance(0.2) && bytes.length > 0)
    bytes[random.int(0, bytes.length - 1)] = random.pick([0, 0x81, 0xc3, 0xff]);
  const headers = { "content-type": random.chance(0.2) ? inHeader(mutate(random, type)) : type };
  return [path, { method: "POST", body: bytes, headers }];
}

const header = (path, name, value) => [`/in/parsers${path}`, { headers: { [name]: inHeader(value) } }];

const GENERATORS: Record<string, (random: Random) => [string, RequestInit?]> = {
  query: (random) => [`/in/nested${inUrl(damaged(random, FIELDS))}`],
  form: (random) =>
    body(random, "/in/nested", FIELDS, `application/x-www-form-urlencoded${random.pick(["", "; charset=iso-8859-1"])}`),
  multipart: (random) => body(random, "/in/upload", PARTS, "multipart/form-data; boundary=b"),
  JSON: (random) => body(random, "/in/typed", TYPED, "application/json; charset=utf-8"),
  cookie: (random) => header("/cookies", "cookie", damaged(random, `a=1; b="x%20y"; ${signed.split(";")[0]}`)),
  base64: (random) => header("/basic", "authorization", `Basic ${base64(random, "ada:pässword", "base64")}`),
  JWT(random) {
    const parts = token.split(".");
    const at = random.int(0, 2);
    parts[at] =
      at < 2 ? base64(random, Buffer.from(parts[at], "base64url").toString(), "base64url") : damaged(random, parts[at]);
    return header("/jwt", "authorization", `Bearer ${parts.join(".")}`);
  },
  cursor: (random) => [
    `/in/parsers/brackets${inUrl(`${random.pick(["after", "before"])}=${base64(random, cursor, "base64url")}`)}`,
  ],
  ...Object.fromEntries(
    lists.map(([name, list]) => [
      `${name} syntax`,
      (random) => [`/in/parsers/${name}${inUrl(damaged(random, list.format(randomQuery(random, name))))}`],
    ]),
  ),
};

const onNode = testClient(app, { env: ENV, onLog() {} });

describeTargets(APP, { env: ENV, targets: ["starlingmonkey, reused", "quickjs, reused"] }, (service) => {
  it.each(Object.keys(GENERATORS))("%s", { timeout: 300_000 }, async (name) => {
    const random = seeded(31);
    const answers = new Set();
    for (let round = 0; round < ROUNDS; round++) {
      const [path, init] = GENERATORS[name](random);
      const about = `${path} ${JSON.stringify(init?.headers)} ${init?.body}`;
      const [actual, expected] = await Promise.all(
        [service, onNode].map(async ({ request }) => {
          const response = await request(path, { ...init, signal: AbortSignal.timeout(60_000) });
          return { status: response.status, text: await response.text() };
        }),
      );
      expect(actual.status, `${about}\n${actual.text}`).toBeLessThan(500);
      expect(actual, about).toEqual(expected);
      answers.add(actual.text);
    }
    // The inputs get past the first check, and some fail.
    expect(answers.size).toBeGreaterThan(1);
  });
});
