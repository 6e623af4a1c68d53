import type { CommandSpec, OptionSpec } from "./command.ts";

const DEFAULT_ENTRY = "The entry defaults to the first of src/app.ts, app.ts and handler/src/app.ts.";

const component: Record<string, OptionSpec> = {
  engine: { choices: ["starlingmonkey", "quickjs"], help: "The handler's JavaScript engine (default: starlingmonkey)" },
  fuse: { help: "Put bridge and handler in one engine; needs no wac" },
  "no-fuse": { help: "Compose with wac, even if package.json says to fuse" },
  "no-tuning": { help: "Leave out every optimisation, to rule them out as the cause of a fault" },
  "config-store": { choices: ["spin", "wasi"], help: "Also read settings from the host's wasi:config/store" },
};

const dotenv: OptionSpec = { value: "FILE", help: "Read this file in place of .env" };

const server: Record<string, OptionSpec> = {
  port: { value: "N", short: "p", help: "The port; 0 takes a free one (default: 8080)" },
  host: { value: "HOST", help: "The address to listen on (default: 127.0.0.1)" },
  env: { value: "NAME[=VALUE]", short: "e", help: "Give the service a variable, or the shell's NAME" },
  dotenv,
};

export const commands: Record<string, CommandSpec> = {
  new: {
    summary: "Start a project",
    argument: "DIR",
    details: "Writes a service with a test, migrations and a CI workflow. It never overwrites a file.",
    options: { sdk: { value: "SPEC", help: "Where the project gets mik-sdk: a version, a tarball or a git URL" } },
    examples: ["mik new shop", "mik new . --sdk ../mik-sdk-0.1.0.tgz"],
    load: () => import("./new.ts"),
  },
  dev: {
    summary: "Serve the app and reload it on each save",
    argument: "[entry]",
    details: `Runs the app on Node with the bridge's limits and the embedded sidecar.\n${DEFAULT_ENTRY}`,
    options: { ...server, wasm: { help: "Rebuild and serve the real component instead" }, ...component },
    examples: ["mik dev", "mik dev src/admin.ts --port 3000", "mik dev --wasm --engine quickjs"],
    load: () => import("./dev.ts"),
  },
  build: {
    summary: "Build the app into a WebAssembly component",
    argument: "[entry]",
    details: DEFAULT_ENTRY,
    options: {
      out: { value: "DIR", short: "o", help: "Where service.wasm goes (default: dist)" },
      ...component,
      analyze: { help: "Print what each package and web API adds to the bundle" },
    },
    examples: ["mik build", "mik build src/admin.ts --out dist/admin", "mik build --engine quickjs --fuse"],
    load: () => import("./build.ts"),
  },
  serve: {
    summary: "Run a built service",
    argument: "[service.wasm]",
    details: "The file defaults to dist/service.wasm. The service sees .env and --env, not the shell's environment.",
    options: {
      ...server,
      reuse: { value: "N", help: "Keep an instance for N requests (default: 1, a fresh one each time)" },
      timeout: { value: "TIME", help: "Stop a request after this long, such as 30s; 0 for never (default: 10m)" },
      "max-memory": { value: "SIZE", help: "The most memory for an instance, such as 256MB (default: 1GB)" },
      runtime: { choices: ["wasmtime", "node"], help: "What runs it (default: wasmtime, or node without it)" },
    },
    examples: [
      "mik serve",
      "mik serve --port 3000 --env GREETING=hello",
      "mik serve --host 0.0.0.0 --reuse 128",
      "mik serve --timeout 30s --max-memory 256MB",
    ],
    load: () => import("./serve.ts"),
  },
  routes: {
    summary: "List the app's routes",
    argument: "[entry]",
    details: DEFAULT_ENTRY,
    options: { json: { help: "Print JSON" } },
    examples: ["mik routes", "mik routes src/admin.ts --json"],
    load: () => import("./routes.ts"),
  },
  openapi: {
    summary: "Print the app's OpenAPI document",
    argument: "[entry]",
    details: DEFAULT_ENTRY,
    options: {
      out: { value: "FILE", short: "o", help: "Write to a file" },
      "openapi-version": { choices: ["3.0", "3.1"], help: "The version of the format" },
    },
    examples: ["mik openapi", "mik openapi --openapi-version 3.0 --out openapi.json"],
    load: () => import("./openapi.ts"),
  },
  migrate: {
    summary: "Apply the project's SQL migrations",
    argument: "[folder]",
    details:
      "Applies each new .sql file once, in order, to DATABASE_URL or else to the project's embedded database.\n" +
      "The folder defaults to the project's migrations.",
    options: {
      status: { help: "List the applied, pending and ignored files, and change nothing" },
      "mark-applied": { help: "Record the pending files without running them, after another tool has" },
      dotenv,
    },
    examples: ["mik migrate", "mik migrate --status", "mik migrate db/changes --dotenv production.env"],
    load: () => import("./migrate.ts"),
  },
  push: {
    summary: "Publish a built service to an OCI registry",
    argument: "REF",
    details: "Credentials come from MIK_REGISTRY_USER and MIK_REGISTRY_PASSWORD, or else from docker login.",
    options: {
      file: { value: "FILE", help: "The component (default: dist/service.wasm)" },
      insecure: { help: "Use plain HTTP, as is done anyway for a loopback registry" },
    },
    examples: ["mik push registry.example.com/shop/api:1.0.0", "mik push localhost:5000/api --file out/service.wasm"],
    load: () => import("./push.ts"),
  },
  doctor: {
    summary: "Report the tools that are there",
    options: { install: { help: "Fetch what is missing, and fail if something cannot be had" } },
    examples: ["mik doctor", "mik doctor --install"],
    load: () => import("./doctor.ts"),
  },
};
