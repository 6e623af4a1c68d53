import { json, ok, Problem, routes } from "mik-sdk";
import { testClient } from "mik-sdk/testing";
import { expect, it } from "vitest";
import { type Random, seeded } from "../support/random.ts";

const CHARACTERS = [...'ab "\\/\n\r\t%+&=;-é日😀[]{},:', "\u0000", "\ufeff"];
const textOf = (random: Random) => random.list(0, 6, () => random.pick(CHARACTERS)).join("");

function jsonValue(random: Random, depth: number): unknown {
  const kind = random.int(0, depth > 0 ? 5 : 3);
  if (kind < 4)
    return [textOf(random), random.int(-99, 99), random.next() * 1e-9, random.pick([true, false, null])][kind];
  const items = random.list(0, 3, () => jsonValue(random, depth - 1));
  return kind === 4 ? items : Object.fromEntries(items.map((item) => [textOf(random), item]));
}

it("json.parse agrees with JSON.parse on what is valid, and places every fault", () => {
  const random = seeded(2);
  let refused = 0;
  for (let round = 0; round < 5000; round++) {
    // The large float sends valid texts through the exact check as well.
    const whole = JSON.stringify([jsonValue(random, 3), 1e300], null, random.int(0, 1));
    const at = random.int(0, whole.length - 9);
    const text = random.chance(0.3)
      ? whole
      : whole.slice(0, at) + random.pick(["", ...CHARACTERS, "0", "."]) + whole.slice(at + random.int(0, 1));
    let expected: unknown;
    try {
      expected = JSON.parse(text);
    } catch {
      expect(() => json.parse(text), text).toThrow(/at line \d+, column \d+/);
      refused++;
      continue;
    }
    try {
      expect(json.parse(text)).toEqual(expected);
    } catch (error) {
      expect(error, text).toBeInstanceOf(Problem);
      expect(text).toMatch(/\d{16}/);
    }
  }
  expect(refused).toBeGreaterThan(1000);
});

const client = testClient(
  routes()
    .get("/", ({ req }) => ok(Object.fromEntries(["a", "é &"].map((name) => [name, req.queryAll(name)]))))
    .post("/", async ({ req }) => {
      const entries = [...req.form().fields].flatMap(([name, values]) => values.map((value) => [name, value] as const));
      return ok(
        await Promise.all(
          entries.map(async ([name, value]) => [
            name,
            typeof value === "string" ? value : [value.name, [...(await value.bytes())]],
          ]),
        ),
      );
    }),
);

it("reads any query and URL-encoded form that URLSearchParams writes", async () => {
  const random = seeded(3);
  for (let round = 0; round < 200; round++) {
    const pairs = new URLSearchParams(random.list(0, 4, () => [random.pick(["a", "é &"]), textOf(random)]));
    expect(await (await client.request(`/?${pairs}`)).json()).toEqual({
      a: pairs.getAll("a"),
      "é &": pairs.getAll("é &"),
    });
    const form = await (await client.request("/", { method: "POST", body: pairs })).json();
    expect(form.sort()).toEqual([...pairs].sort());
  }
});

it("reads any multipart body that FormData writes, and never fails with a 500 on a damaged one", async () => {
  const random = seeded(4);
  for (let round = 0; round < 300; round++) {
    const content = random.list(0, 30, () => random.pick([0, 10, 13, 45, 255]));
    const [name, text] = [`f${textOf(random)}x`, `t${textOf(random)}`].map((one) => one.replace(/[\r\n\\]/g, ""));
    const form = new FormData();
    form.set("text", text);
    form.set("file", new File([Uint8Array.from(content)], name));
    const request = new Request("http://localhost/", { method: "POST", body: form });
    const send = (body) => client.request("/", { method: "POST", body, headers: request.headers });
    const body = Buffer.from(await request.arrayBuffer());
    expect(await (await send(body)).json()).toEqual([
      ["text", text],
      ["file", [name, content]],
    ]);
    body[random.int(0, body.length - 1)] = random.pick([0, 10, 34, 45, 59, 255]);
    expect([200, 400, 415]).toContain((await send(body.subarray(0, body.length - random.pick([0, 0, 9])))).status);
  }
});
