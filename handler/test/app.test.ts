import { fileURLToPath } from "node:url";
import { testClient, testSidecar } from "mik-sdk/testing";
import { afterAll, expect, it } from "vitest";
import app from "../src/app.ts";

const sidecar = await testSidecar({ migrations: fileURLToPath(new URL("../migrations", import.meta.url)) });
const client = testClient(app, { env: sidecar.env });
afterAll(() => sidecar.close());

function send(method: string, path: string, body: unknown) {
  return client.request(path, { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
}

it("adds, changes and removes a user", async () => {
  const added = await send("POST", "/users", { name: "Ada", email: "ada@example.com" });
  expect(added.status).toBe(201);
  const location = added.headers.get("location") ?? "";
  expect(await (await client.request(location)).json()).toEqual(await added.json());

  const changed = await send("PATCH", location, { active: false });
  expect(await changed.json()).toMatchObject({ name: "Ada", active: false });

  expect((await client.request(location, { method: "DELETE" })).status).toBe(204);
  expect((await client.request(location)).status).toBe(404);
});

it("refuses invalid input and an address that is taken", async () => {
  const invalid = await send("POST", "/users", { name: "", email: "nowhere" });
  expect(await invalid.json()).toMatchObject({ status: 400, errors: [{ field: "name" }, { field: "email" }] });

  await send("POST", "/users", { name: "Bo", email: "bo@example.com" });
  expect((await send("POST", "/users", { name: "Bo", email: "BO@example.com" })).status).toBe(409);
});

it("filters, sorts and pages", async () => {
  for (const name of ["Cy", "Cal", "Cora"]) await send("POST", "/users", { name, email: `${name}@example.com` });

  const list = async (path: string) =>
    (await (await client.request(path)).json()) as { data: object[]; meta: { next: string } };
  const first = await list("/users?name[like]=C*&sort=name&limit=2");
  expect(first.data).toMatchObject([{ name: "Cal" }, { name: "Cora" }]);
  expect((await list(`/users${first.meta.next}`)).data).toMatchObject([{ name: "Cy" }]);
});
