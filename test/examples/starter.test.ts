import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { freshPostgres } from "../support/databases.ts";
import { serveComponent } from "../support/hosts.ts";
import { tempDir } from "../support/process.ts";
import { buildOnce, HOST_FAULT } from "../support/targets.ts";

describe.each(["starlingmonkey", "quickjs"] as const)("the starter on %s", { timeout: 180_000 }, (engine) => {
  async function serve(env: Record<string, string>) {
    const service = await serveComponent(join(await buildOnce("handler/src/app.ts", { engine }), "service.wasm"), {
      host: "wasmtime",
      env,
    });
    onTestFinished(async () => {
      await service.stop();
      expect(service.log()).not.toMatch(HOST_FAULT);
    });
    async function call(path: string, method = "GET", json?: object) {
      const response = await fetch(service.url + path, { method, body: json && Buffer.from(JSON.stringify(json)) });
      return { status: response.status, body: response.status === 204 ? undefined : await response.json() };
    }
    return { ...service, call };
  }

  function dataDir() {
    const folder = tempDir();
    onTestFinished(folder.remove);
    return folder.path;
  }

  it("keeps its rows on embedded SQLite across a restart", async () => {
    const env = { MIKCAR_DATA_DIR: dataDir() };
    const first = await serve(env);
    const { body: user } = await first.call("/users", "POST", { name: "Zoë", email: "zoe@example.com" });
    expect(await (await fetch(`${first.url}/docs`)).text()).toContain("<rapi-doc");
    await first.stop();

    const { call } = await serve(env);
    expect(await call(`/users/${user.id}`)).toEqual({ status: 200, body: user });
    expect((await call("/users")).body.data).toEqual([user]);
    expect(await call(`/users/${user.id}`, "DELETE")).toEqual({ status: 204 });
    expect((await call(`/users/${user.id}`)).status).toBe(404);
  });

  it("runs as two replicas on one Postgres", async () => {
    const database = await freshPostgres();
    onTestFinished(database.drop);
    const replicas = await Promise.all(
      [0, 1].map(() => serve({ DATABASE_URL: database.url, MIKCAR_DATA_DIR: dataDir() })),
    );
    // Each address is sent to both replicas at once, and exactly one of the two may win.
    const add = (index) =>
      replicas[index % 2].call("/users", "POST", { name: `User ${index}`, email: `u${index >> 1}@example.com` });
    const answers = await Promise.all(Array.from({ length: 50 }, (_, index) => add(index)));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(25).fill(201), ...Array(25).fill(409)]);

    const listed = [];
    for (let query = "?limit=7", page = 0; query; page++) {
      const { body } = await replicas[page % 2].call(`/users${query}`);
      listed.push(...body.data.map(({ id }) => id));
      query = body.meta.next;
    }
    expect(listed.sort()).toEqual(answers.flatMap(({ body }) => body.id ?? []).sort());
    expect((await replicas[0].call(`/users/${listed[0]}`, "PATCH", { active: false })).body.active).toBe(false);
    expect((await replicas[1].call("/users?active=false")).body.data).toMatchObject([{ id: listed[0] }]);
  });
});
