// Bundled with the app and run in a process of its own, to learn what only running the module can tell.
import nodeCrypto from "node:crypto";
import { writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { placeholderFor, probe } from "../../sdk/host/inspect.ts";
import { requestedFolders } from "../../sdk/middleware/static/inspected.ts";
import { openapi } from "../../sdk/openapi/index.ts";
import { docsPathOf, listRoutes } from "../../sdk/openapi/list-routes.ts";
import { schemaWarnings } from "../../sdk/openapi/warnings.ts";
import { usesSchemas } from "../../sdk/router/endpoint.ts";
import { createRouter } from "../../sdk/router/router.ts";
import { isApp } from "../../sdk/router/routes.ts";
import type { PackageInfo } from "./project.ts";

export interface InspectOptions {
  info: PackageInfo;
  version: "3.0" | "3.1";
}

export interface Read {
  what: string;
  stack: string;
  /** Libraries do this for harmless reasons, so it counts only when the user's own code does. */
  isCommon: boolean;
  /** Set for a read of `process.env`: the name, if one was read and was unset. */
  variable?: string | undefined;
}

export interface Findings {
  reads: Read[];
  failure?: { message: string; stack: string };
  exported?: "nothing" | "other";
  description?: {
    routes: ReturnType<typeof listRoutes>;
    openapi: object;
    docsPath: string | undefined;
    staticFolders: typeof requestedFolders;
    warnings: string[];
    usesSchemas: boolean;
  };
}

/**
 * Notes each read of the clock, the random source and the environment until the function it returns is called.
 * `placeholders` are the variables for which `process.env` gives a made-up value.
 */
function watchReads(reads: Read[], placeholders: readonly string[]): () => void {
  let isWatching = true;
  const note = (what: string, isCommon: boolean, variable?: string): void => {
    if (isWatching && reads.length < 1000) reads.push({ what, isCommon, variable, stack: new Error().stack ?? "" });
  };
  function watch<Owner extends object>(owner: Owner, method: keyof Owner, what: string, isCommon: boolean): void {
    const original = (owner[method] as (...values: unknown[]) => unknown).bind(owner);
    const value = (...values: unknown[]): unknown => {
      note(what, isCommon);
      return original(...values);
    };
    Object.defineProperty(owner, method, { value, writable: true, configurable: true });
  }
  probe.onRead = (what) => note(what, false);
  watch(Math, "random", "a random value", true);
  watch(Date, "now", "the time", true);
  watch(performance, "now", "the time", true);
  watch(crypto, "getRandomValues", "a random value", false);
  watch(crypto, "randomUUID", "a random value", false);
  for (const method of ["randomBytes", "randomFillSync", "randomInt", "randomUUID"] as const) {
    watch(nodeCrypto, method, "a random value", true);
  }
  syncBuiltinESMExports();
  // A component's NODE_ENV is fixed when it is built.
  process.env = new Proxy<NodeJS.ProcessEnv>(
    { NODE_ENV: "production" },
    {
      get(assigned, name) {
        if (typeof name === "symbol" || name in assigned) return Reflect.get(assigned, name);
        const value = placeholders.includes(name) ? placeholderFor(name) : undefined;
        note(`the environment variable ${name}`, false, value ? "" : name);
        return value;
      },
      ownKeys(assigned) {
        note("the environment", false, "");
        return Reflect.ownKeys(assigned);
      },
    },
  );
  globalThis.Date = new Proxy(Date, {
    construct(target, values, newTarget) {
      if (values.length === 0) note("the time", true);
      return Reflect.construct(target, values, newTarget);
    },
  });
  return () => {
    isWatching = false;
  };
}

export async function inspect(load: () => Promise<{ default?: unknown }>, options: InspectOptions): Promise<void> {
  const findings: Findings = { reads: [] };
  Error.stackTraceLimit = 50;
  try {
    const stopWatching = watchReads(findings.reads, process.argv.slice(2));
    const app = (await load()).default;
    stopWatching();
    if (isApp(app)) {
      createRouter(app);
      findings.description = {
        routes: listRoutes(app, options.info.name),
        openapi: openapi(app, options),
        docsPath: docsPathOf(app),
        staticFolders: requestedFolders,
        warnings: schemaWarnings(app),
        usesSchemas: usesSchemas(app),
      };
    } else findings.exported = app === undefined ? "nothing" : "other";
  } catch (error) {
    findings.failure =
      error instanceof Error
        ? { message: error.message, stack: error.stack ?? "" }
        : { message: String(error), stack: "" };
  }
  writeFileSync("findings.json", JSON.stringify(findings));
  process.exit(0);
}
