import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Variables } from "../project/dotenv.ts";
import { isFolder } from "../project/entry.ts";
import { type EnvironmentSources, namedVariables } from "../serve/environment.ts";
import type { HttpReply, HttpRequest } from "../serve/http-server.ts";
import { type Backing, startBacking } from "../serve/sidecar.ts";
import { failure, info, messageOf } from "../terminal.ts";
import type { Bundle, Bundler } from "./bundler.ts";
import { FileChanges } from "./file-changes.ts";
import type { AppVersion, StartVersion } from "./version.ts";

export interface SessionParts {
  entry: string;
  bundler: Bundler;
  start: StartVersion;
  environment: EnvironmentSources;
  onLoaded(milliseconds: number): void;
}

/** A failed bundle does not say which files it lacks, so it is tried again this often. */
const RETRY_TIME = 500;
const SAVE_TIME = 50;
const OLD_VERSION_DRAIN_TIME = 10_000;

/** Keeps the latest version of the app that works running, with its sidecar. */
export class Session {
  readonly #parts: SessionParts;
  readonly #sources = new FileChanges();
  readonly #migrations = new FileChanges();
  #version: AppVersion | undefined;
  #backing: (Backing & { variables: string; usesSidecar: boolean }) | undefined;
  #reloading: Promise<void> | undefined;
  #problem: string | undefined;
  #retryAt = Number.POSITIVE_INFINITY;
  #closed = false;

  constructor(parts: SessionParts) {
    this.#parts = parts;
    this.#watchSources([]);
    this.#migrations.watch(this.#migrationPaths());
  }

  get env(): Variables {
    return this.#backing?.env ?? {};
  }

  #watchSources(sources: string[], readAt?: number): void {
    const { entry, environment } = this.#parts;
    const dotenv = environment.dotenv ? [environment.dotenv] : [".env", join(environment.project, ".env")];
    const settings = [...dotenv, join(environment.project, "tsconfig.json"), join(environment.project, "package.json")];
    this.#sources.watch([entry, ...settings.map((path) => resolve(path)), ...sources], readAt);
  }

  #migrationPaths(): string[] {
    const folder = join(this.#parts.environment.project, "migrations");
    const names = isFolder(folder) ? readdirSync(folder) : [];
    return names.filter((name) => /^[^.].*\.sql$/i.test(name)).map((name) => join(folder, name));
  }

  async #bundle(): Promise<Bundle> {
    const readAt = Date.now();
    try {
      const bundle = await this.#parts.bundler.bundle();
      this.#watchSources(bundle.sources, readAt);
      return bundle;
    } catch (error) {
      this.#retryAt = Date.now() + RETRY_TIME;
      throw error;
    }
  }

  /** The sidecar outlives edits, and with it whatever it holds in memory. Only new settings restart it. */
  async #backingFor({ usesSidecar }: Bundle): Promise<Backing> {
    const variables = namedVariables(this.#parts.environment);
    const old = this.#backing;
    if (old?.variables === JSON.stringify(variables) && (old.usesSidecar || !usesSidecar)) return old;
    if (old?.usesSidecar) await this.#stop(0);
    const backing = await startBacking(variables, this.#parts.environment.project, usesSidecar);
    this.#backing = { ...backing, variables: JSON.stringify(variables), usesSidecar };
    return backing;
  }

  async #load(afterSave: boolean): Promise<void> {
    const began = performance.now();
    this.#retryAt = Number.POSITIVE_INFINITY;
    try {
      const bundle = await this.#bundle();
      const version = await this.#parts.start(bundle, (await this.#backingFor(bundle)).env);
      this.#version?.retire(OLD_VERSION_DRAIN_TIME);
      this.#version = version;
      this.#problem = undefined;
      this.#parts.onLoaded(performance.now() - began);
    } catch (error) {
      // An editor empties a file before it writes it, and we may have read it in between.
      await sleep(SAVE_TIME);
      if (this.#closed || this.#sources.hasChanges || (!afterSave && messageOf(error) === this.#problem)) return;
      this.#problem = messageOf(error);
      failure(this.#problem);
      info(this.#version ? "Still serving the last version that worked." : "Waiting for a change.");
    }
  }

  /** Never rejects: a failure is shown, and the previous version goes on. */
  reload(afterSave = true): Promise<void> {
    this.#reloading ??= this.#load(afterSave).finally(() => {
      this.#reloading = undefined;
    });
    return this.#reloading;
  }

  /** Reloads if a file has changed. */
  async poll(): Promise<void> {
    // Another caller may begin the next reload before this one resumes.
    while (this.#reloading) await this.#reloading;
    if (this.#closed) return;
    this.#migrations.watch(this.#migrationPaths(), 0);
    const migrationSaved = this.#migrations.take().length > 0;
    if (migrationSaved && this.#backing?.usesSidecar) {
      // Applying on save would record a half-written file for good.
      info('A migration changed. When it is complete, run "mik migrate" or start mik dev again.');
    }
    if (this.#sources.take().length > 0 || (migrationSaved && !this.#backing)) await this.reload();
    else if (Date.now() >= this.#retryAt) await this.reload(false);
  }

  async answer(request: HttpRequest): Promise<HttpReply> {
    // A request that follows a save gets the saved code, however soon it comes.
    await this.poll();
    if (this.#version) return this.#version.answer(request);
    const problem = { type: "about:blank", title: "The app did not load", status: 500, detail: this.#problem };
    return {
      status: 500,
      headers: [["content-type", "application/problem+json"]],
      body: Buffer.from(JSON.stringify(problem)),
    };
  }

  async #stop(drainTime: number): Promise<void> {
    const [version, backing] = [this.#version, this.#backing];
    this.#version = this.#backing = undefined;
    await version?.retire(drainTime);
    await backing?.close();
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#stop(0);
  }
}
