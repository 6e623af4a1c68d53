import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { serveComponent } from "../support/hosts.ts";
import { root } from "../support/process.ts";
import { project } from "./project.ts";

// Like Zod 4.1, the version 4 inside Zod 3.25 sets its messages as it loads, yet claims to have no side effects.
it("keeps the messages of an app's own, older Zod 4", async () => {
  const app = project({
    "src/app.ts": `import { ok, routes } from "mik-sdk";
      import { z } from "zod/v4";
      export default routes().get("/", { query: z.object({ name: z.string().min(2) }) }, () => ok(1));`,
  });
  cpSync(join(root, "node_modules/zod3"), app.dist("../node_modules/zod"), {
    recursive: true,
    dereference: true,
    filter: (path) => !/\.c?ts$|\.cjs$/.test(path),
  });
  expect(await app.build(["--engine", "quickjs"])).toMatchObject({ code: 0 });
  const service = await serveComponent(app.dist("service.wasm"), { host: "wasmtime" });
  onTestFinished(() => service.stop());
  const { errors } = await (await fetch(`${service.url}/?name=a`)).json();
  expect(errors).toEqual([{ field: "name", message: "Too small: expected string to have >=2 characters" }]);
});
