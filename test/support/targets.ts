import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { testClient } from "mik-sdk/testing";
import { afterAll, beforeAll, describe, expect, inject } from "vitest";
import { withLock } from "../../scripts/toolchain/lock.ts";
import { type Host, mikCli, serveComponent } from "./hosts.ts";
import { root } from "./process.ts";

export interface Build {
  engine: "starlingmonkey" | "quickjs";
  fuse?: boolean;
  noTuning?: boolean;
}

const TARGETS = {
  "in process": undefined,
  starlingmonkey: { engine: "starlingmonkey", host: "wasmtime" },
  "starlingmonkey, reused": { engine: "starlingmonkey", host: "wasmtime", reuse: 128 },
  "starlingmonkey, fused": { engine: "starlingmonkey", fuse: true, host: "wasmtime" },
  "starlingmonkey, fused, reused": { engine: "starlingmonkey", fuse: true, host: "wasmtime", reuse: 128 },
  quickjs: { engine: "quickjs", host: "wasmtime" },
  "quickjs, reused": { engine: "quickjs", host: "wasmtime", reuse: 128 },
  "quickjs, fused": { engine: "quickjs", fuse: true, host: "wasmtime" },
  "quickjs, fused, reused": { engine: "quickjs", fuse: true, host: "wasmtime", reuse: 128 },
  "starlingmonkey, no tuning": { engine: "starlingmonkey", noTuning: true, host: "wasmtime" },
  "quickjs, no tuning": { engine: "quickjs", noTuning: true, host: "wasmtime" },
  "wasmtime 36": { engine: "starlingmonkey", host: "wasmtime36" },
  wasmcloud: { engine: "starlingmonkey", host: "wasmcloud" },
  "node runtime": { engine: "starlingmonkey", host: "node" },
  "node runtime, quickjs": { engine: "quickjs", host: "node" },
} satisfies Record<string, (Build & { host: Host; reuse?: number }) | undefined>;

export type TargetName = keyof typeof TARGETS;

/** Builds with `mik build`, once a run however many test files ask, and gives the output folder. */
export async function buildOnce(entry: string, { engine, fuse, noTuning }: Build): Promise<string> {
  const options = ["--engine", engine, ...(fuse ? ["--fuse"] : []), ...(noTuning ? ["--no-tuning"] : [])];
  const name = `${relative(root, resolve(root, entry))} ${options.slice(1)}`.replace(/\W+/g, "-");
  const outDir = join(root, ".cache", "test-builds", name);
  const stamp = join(outDir, "run");
  mkdirSync(outDir, { recursive: true });
  await withLock(
    `${outDir}.lock`,
    () => {},
    async () => {
      if (existsSync(stamp) && readFileSync(stamp, "utf8") === inject("runId")) return;
      const flags = ["--out", outDir, ...options];
      await promisify(execFile)(process.execPath, [mikCli, "build", entry, ...flags], { cwd: root });
      // Without wac the build would fall back to fusing, and the composed service would go untested.
      expect(JSON.parse(readFileSync(join(outDir, "build.json"), "utf8")).fused, "wac is missing").toBe(Boolean(fuse));
      writeFileSync(stamp, inject("runId"));
    },
  );
  return outDir;
}

export interface Service {
  /** Undefined in process, like `outDir` and `pid`. */
  url: string | undefined;
  outDir: string | undefined;
  pid: number | undefined;
  request(path: string, init?: RequestInit): Promise<Response>;
  log(): string;
  stop(): Promise<void>;
}

export async function startTarget(
  entry: string,
  target: TargetName,
  env: Record<string, string> = {},
): Promise<Service> {
  const component = TARGETS[target];
  if (!component) {
    const lines: string[] = [];
    const { default: app } = await import(pathToFileURL(resolve(root, entry)).href);
    const { request } = testClient(app, { env, onLog: (line) => lines.push(`${line}\n`) });
    return {
      url: undefined,
      outDir: undefined,
      pid: undefined,
      request,
      log: () => lines.join(""),
      stop: async () => {},
    };
  }
  const outDir = await buildOnce(entry, component);
  const served = await serveComponent(join(outDir, "service.wasm"), { ...component, env });
  return { ...served, outDir, request: (path, init) => fetch(served.url + path, { redirect: "manual", ...init }) };
}

/** What a host prints when a component traps or leaves a resource in a bad state. */
export const HOST_FAULT = /wasm backtrace|wasm trap|resource has children|panicked|never invoked|Event loop error/i;

export interface TargetOptions {
  env?: Record<string, string> | (() => Promise<Record<string, string>>);
  targets?: readonly TargetName[];
}

/** Repeats `tests` for each target, and checks that the component never trapped. `entry` is from the repository's root. */
export function describeTargets(
  entry: string,
  options: TargetOptions,
  tests: (service: Service, target: TargetName) => void,
): void {
  const { env, targets = ["in process", "starlingmonkey", "quickjs"] } = options;
  for (const target of targets) {
    describe(target, () => {
      const service = {} as Service;
      beforeAll(async () => {
        Object.assign(service, await startTarget(entry, target, typeof env === "function" ? await env() : env));
      });
      afterAll(async () => {
        await service.stop?.();
        expect(service.log?.() ?? "").not.toMatch(HOST_FAULT);
      });
      tests(service, target);
    });
  }
}
