import { testService } from "mik-sdk/testing";
import { afterAll, expect, it } from "vitest";

// This builds the real component and serves it, with a database in memory. The first run takes a minute or so.
const service = await testService(new URL("../src/app.ts", import.meta.url));
afterAll(() => service.close());

it("stores a user and reads it back, in the component", async () => {
  const added = await service.request("/users", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name: "Ada", email: "ada@example.com" }),
  });
  expect(added.status).toBe(201);
  const found = await service.request(added.headers.get("location") ?? "");
  expect(await found.json()).toEqual(await added.json());
});
