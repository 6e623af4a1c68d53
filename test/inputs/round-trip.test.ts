// What a client sends for a declared field arrives as the same value, or gets a 400 that names the field.
import axios from "axios";
import { ok, routes, z } from "mik-sdk";
import { client } from "mik-sdk/client";
import { openapi } from "mik-sdk/openapi";
import { testClient } from "mik-sdk/testing";
import { createQuerySerializer } from "openapi-fetch";
import qs from "qs";
import { expect, it } from "vitest";
import { validator } from "../openapi/support.ts";
import { seeded } from "../support/random.ts";
import { arbitrary, arbitraryObject } from "./arbitrary.ts";

const info = { name: "test", version: "1" };

/** A form whose inputs are named as PHP and Rails name them. */
function browserForm(value, name = "", form = new FormData()) {
  if (typeof value !== "object" || value === null) form.append(name, value ?? "");
  else for (const [key, item] of Object.entries(value)) browserForm(item, name ? `${name}[${key}]` : key, form);
  return form;
}

const query = (text) => [`/?${text}`, {}];
const form = (body) => ["/", { method: "POST", body }];
const viaAxios = (params, paramsSerializer) => [axios.getUri({ url: "/", params, paramsSerializer }), {}];

/** These can spell every value, so they never get a 400. */
const EXACT = {
  "qs, indices": (wire) => query(qs.stringify(wire)),
  "qs, form": (wire) => form(new URLSearchParams(qs.stringify(wire))),
  "browser form": (wire) => form(browserForm(wire)),
  JSON: (wire) => ["/", { method: "PUT", body: Buffer.from(JSON.stringify(wire)) }],
};
const LOSSY = {
  "qs, brackets": (wire) => query(qs.stringify(wire, { arrayFormat: "brackets" })),
  "qs, repeat": (wire) => query(qs.stringify(wire, { arrayFormat: "repeat" })),
  "qs, dots": (wire) => query(qs.stringify(wire, { allowDots: true })),
  axios: (wire) => viaAxios(wire),
  "axios, dots": (wire) => viaAxios(wire, { dots: true, indexes: true }),
  "axios, multipart": (wire) => form(axios.toFormData(wire, new FormData())),
  "openapi-fetch": (wire) => query(createQuerySerializer()(wire)),
};

function serve(schema) {
  const got = { value: undefined };
  const keep = (part) => (context) => {
    got.value = context[part];
    return ok(null);
  };
  const app = routes()
    .get("/", { query: schema }, keep("query"))
    .post("/", { form: schema }, keep("form"))
    .put("/", { body: schema }, keep("body"));
  return { got, request: testClient(app).request };
}

const hasNull = (wire) => JSON.stringify(wire).includes(":null") || /[[,]null/.test(JSON.stringify(wire));

it("gives the value that qs, axios, openapi-fetch or a browser sent, or names the field", async () => {
  const random = seeded(13);
  const read = Object.fromEntries(Object.keys(LOSSY).map((name) => [name, 0]));
  for (let round = 0; round < 300; round++) {
    const { schema, value, wire } = arbitraryObject(random, random.int(1, 4));
    const { got, request } = serve(schema);
    for (const [name, spell] of Object.entries({ ...EXACT, ...LOSSY })) {
      // These two send nothing at all for null.
      if (/axios|openapi/.test(name) && hasNull(wire)) continue;
      let sent: [string, RequestInit];
      try {
        sent = spell(wire);
      } catch (error) {
        expect(error.message).toContain("Deeply-nested");
        continue;
      }
      const response = await request(...sent);
      const body = await response.json();
      const about = `${name}: ${decodeURIComponent(sent[0])} for ${JSON.stringify(wire)}: ${JSON.stringify(body)}`;
      if (response.status === 200 || name in EXACT) {
        expect([response.status, got.value], about).toEqual([200, value]);
        read[name]++;
      } else {
        expect(response.status, about).toBe(400);
        for (const { field } of body.errors) expect(Object.keys(wire), about).toContain(field.split(".")[0]);
      }
    }
  }
  for (const name of Object.keys(LOSSY)) expect(read[name], name).toBeGreaterThan(80);
});

it("gives the value that mik-sdk/client sent", async () => {
  const random = seeded(14);
  for (let round = 0; round < 200; round++) {
    const { schema, value, wire } = arbitraryObject(random, random.int(1, 4));
    const { got, request } = serve(schema);
    const api = client("", { fetch: request });
    for (const [method, part] of Object.entries({ get: "query", post: "form", put: "body" })) {
      const { error } = await api[method]("/", { [part]: wire });
      expect([error, got.value], `${part} ${JSON.stringify(wire)}`).toEqual([undefined, value]);
    }
  }
});

/** The value with an undeclared field in each object that has declared ones. */
function withSecrets(value) {
  if (Array.isArray(value)) return value.map(withSecrets);
  if (value instanceof Set) return new Set([...value].map(withSecrets));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, withSecrets(item)]));
  if (value?.constructor !== Object) return value;
  const copy = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withSecrets(item)]));
  return ["one", "kind", "left"].some((key) => key in value) ? { ...copy, secret: { pin: 1 } } : copy;
}

it("returns all that is declared, nothing else, and what the document says", async () => {
  const random = seeded(15);
  for (let round = 0; round < 200; round++) {
    const { schema, value, wire } = arbitrary(random, random.int(1, 3));
    const [narrow, wide] = [z.object({ id: z.int() }), z.object({ id: z.int(), more: schema })];
    const returns = z.union(
      random.pick([
        [narrow, wide],
        [wide, narrow],
      ]),
    );
    const app = routes().get("/", { returns }, () => ok({ id: 1, more: withSecrets(value), secret: 1 }));
    const body = await (await testClient(app).request("/")).json();
    expect(body).toEqual({ id: 1, more: wire });
    if (round % 4 > 0) continue;
    const document = openapi(
      routes().get("/", { returns: wide }, () => ok(null)),
      { info, version: "3.1" },
    );
    const accepts = validator(document, document.paths["/"].get.responses[200].content["application/json"].schema);
    expect([accepts(body), accepts.errors], JSON.stringify(body)).toEqual([true, null]);
  }
});
