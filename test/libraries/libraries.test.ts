import { generateKeyPairSync } from "node:crypto";
import { SignJWT } from "jose";
import { afterAll, expect, it } from "vitest";
import { describeTargets } from "../support/targets.ts";
import { runIntl } from "./cases/intl.ts";
import { installLibraries } from "./install.ts";
import { intlSamples } from "./intl-samples.ts";
import { startMock } from "./mock.ts";

const env = { LIBRARY_SETTING: "é=1" };
Object.assign(process.env, env, { AWS_EC2_METADATA_DISABLED: "true" });
await installLibraries();
const { cases } = await import("./cases/index.ts");

const [mock, otherMock, closedMock] = await Promise.all([startMock(), startMock(), startMock()]);
closedMock.close();
afterAll(() => [mock, otherMock].forEach((one) => void one.close()));

async function keysFor(alg, ...kind) {
  const { publicKey, privateKey } = generateKeyPairSync(...kind);
  const token = await new SignJWT({ from: "Node" }).setProtectedHeader({ alg }).sign(privateKey);
  return {
    token,
    spki: publicKey.export({ type: "spki", format: "pem" }),
    pkcs8: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
}

const given = {
  otherMock: otherMock.url,
  closedMock: closedMock.url,
  keys: {
    RS256: await keysFor("RS256", "rsa", { modulusLength: 2048 }),
    ES256: await keysFor("ES256", "ec", { namedCurve: "P-256" }),
    ES384: await keysFor("ES384", "ec", { namedCurve: "P-384" }),
    ES512: await keysFor("ES512", "ec", { namedCurve: "P-521" }),
    EdDSA: await keysFor("EdDSA", "ed25519"),
  },
};

describeTargets("test/libraries/app.ts", { env }, (service, target) => {
  const post = async (path, value) =>
    (
      await service.request(path, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(value),
      })
    ).json();
  // In process, these would compare Node with itself.
  const inComponent = it.skipIf(target === "in process");

  inComponent.each(Object.keys(cases))("%s gives Node's answer", async (name) => {
    const answer = JSON.parse(JSON.stringify(await cases[name](mock.url, given)));
    expect(await post("/case", { name, mock: mock.url, ...given })).toEqual({ answer });
  });

  inComponent("Intl gives Node's answers", async () => {
    const calls = intlSamples(60);
    const answers = await post("/intl", calls);
    for (const [index, call] of calls.entries()) expect(answers[index], JSON.stringify(call)).toEqual(runIntl(call));
  });

  inComponent("Intl refuses a locale or option that the build lacks", async () => {
    const setting = (tag) =>
      `RangeError: The locale ${tag} is not in this build. Add it to "mik": { "locales": ["${tag}"] } in package.json`;
    const unsupported = expect.stringMatching(/^RangeError: .* is not supported in a component$/);
    const calls = [
      ...["date", "number", "plural", "relative", "list", "sort"].map((name) => [
        { service: name, locale: "fr" },
        setting("fr"),
      ]),
      [{ service: "date", locale: "de-AT" }, setting("de-AT")],
      [{ service: "number", locale: ["en-IN", "en"] }, setting("en-IN")],
      [{ service: "date", locale: "en-u-ca-hebrew" }, unsupported],
      [{ service: "date", options: { timeZoneName: "longGeneric" } }, unsupported],
      [{ service: "number", options: { numberingSystem: "arab" } }, unsupported],
      [{ service: "sort", locale: "de-u-co-phonebk" }, unsupported],
      [
        { service: "date", options: { timeZone: "Mars/Olympus" } },
        "RangeError: Invalid time zone specified: Mars/Olympus",
      ],
    ];
    expect(
      await post(
        "/intl",
        calls.map(([call]) => ({ ...call, values: [] })),
      ),
    ).toEqual(calls.map(([, answer]) => answer));
  });

  // Node 20 has none to compare with.
  inComponent("URLPattern matches, and gives the groups", async () => {
    const match = (pattern, url) => post("/url-pattern", { pattern, url });
    const books = { pathname: "/books/:id(\\d+)/:rest*" };
    expect(await match(books, "https://a.example/books/12/é/b?x")).toEqual([
      { id: "12", rest: "%C3%A9/b" },
      { 0: "a.example" },
    ]);
    expect(await match(books, "https://a.example/books/x")).toBe(null);
    expect(await match("https://:shop.example/*.png", "https://eu.example/a/b.png")).toEqual([
      { 0: "a/b" },
      { shop: "eu" },
    ]);
  });

  it("sends a web Response that a route returns", async () => {
    const response = await service.request("/response");
    expect([response.status, response.headers.getSetCookie(), response.headers.get("content-length")]).toEqual([
      202,
      ["a=1", "b=2"],
      "2",
    ]);
    expect(await response.text()).toBe("é");
    expect(await (await service.request("/inner")).json()).toEqual({ id: "7" });
  });

  it("relays what fetch gave, without the encoding that it no longer has", async () => {
    const response = await service.request(`/relay?url=${mock.url}/compressed/gzip`);
    expect([response.headers.get("content-encoding"), await response.text()]).toEqual([null, "é".repeat(50_000)]);
  });

  it("serves a mounted Hono app below its prefix", async () => {
    const request = (path, init) => service.request(`/orgs/a%2Fb/hono${path}`, init);
    const user = await request("/users/%C3%A9?q=1", { headers: { cookie: "a=b" } });
    expect(await user.json()).toEqual({ id: "é", q: "1", cookie: "b", setting: env.LIBRARY_SETTING });
    const body = new FormData();
    body.set("file", new File(["é"], "a.txt"));
    const upload = await request("/upload", { method: "POST", body });
    expect([upload.status, await upload.text()]).toEqual([201, "é"]);
    expect([await (await request("")).text(), await (await request("/absent")).text()]).toEqual([
      "root",
      "404 Not Found",
    ]);
  });

  it("streams a mounted app's events as they come", async () => {
    mock.gate.close();
    const reader = (await service.request(`/orgs/a/hono/events?gate=${mock.url}/gate`)).body
      .pipeThrough(new TextDecoderStream())
      .getReader();
    expect((await reader.read()).value).toBe("data: 1\n\n");
    mock.gate.open();
    expect((await reader.read()).value).toBe("data: 2\n\n");
  });
});
