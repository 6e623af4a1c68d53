import { mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { readBuiltService } from "../project/built-service.ts";
import { isFolder } from "../project/entry.ts";
import type { ComponentOptions } from "../project/settings.ts";
import type { Launch } from "../serve/launch.ts";
import { prepareService } from "../serve/runtime.ts";
import { withLock } from "../toolchain/lock.ts";
import { digest } from "./artefacts.ts";
import { build } from "./build.ts";
import { requireEntry } from "./inspect.ts";
import { projectOf } from "./project.ts";

export interface TestBuild {
  launch: Launch;
  usesSidecar: boolean;
  migrations: string | undefined;
}

/** Builds into the project's `.mik/test`, so that an unchanged app is built once however many test files ask. */
export async function buildForTests(
  given: string | URL,
  { engine, fuse, reuse }: ComponentOptions & { reuse?: number | undefined },
): Promise<TestBuild> {
  const entry = given instanceof URL ? fileURLToPath(given) : resolve(given);
  requireEntry(entry);
  const project = projectOf(entry);
  const outDir = join(project, ".mik", "test", digest(entry, `${engine} ${fuse}`).slice(0, 16));
  const migrations = join(project, "migrations");
  mkdirSync(dirname(outDir), { recursive: true });
  return withLock(
    `${outDir}.lock`,
    () => {},
    async () => {
      const service = readBuiltService((await build({ entry, outDir, engine, fuse })).service);
      return {
        launch: await prepareService(service, { reuse }),
        usesSidecar: service.usesSidecar,
        migrations: isFolder(migrations) ? migrations : undefined,
      };
    },
  );
}
