import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot, readManifest } from "../package.ts";
import { isFile, isFolder } from "../project/entry.ts";

/** Contents by path, with `/` between folders. */
export type Files = Map<string, string>;

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

function starter(): [string, string][] {
  const root = join(packageRoot, "handler");
  return ["src", "migrations", "test"]
    .filter((folder) => isFolder(join(root, folder)))
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => `${folder}/${path}`))
    .filter((path) => isFile(join(root, path)))
    .map((path) => [path.replaceAll("\\", "/"), readFileSync(join(root, path), "utf8")]);
}

function manifest(name: string, sdk: string): object {
  const { engines, devDependencies } = readManifest();
  const tools = ["@types/node", "typescript", "vitest"].map((tool) => [tool, devDependencies[tool]]);
  return {
    name,
    version: "0.1.0",
    private: true,
    type: "module",
    engines,
    scripts: {
      dev: "mik dev",
      component: "mik build",
      prestart: "npm run component",
      start: "mik serve",
      test: "vitest run",
      typecheck: "tsc",
    },
    dependencies: { "mik-sdk": sdk },
    devDependencies: Object.fromEntries(tools),
  };
}

const tsconfig = {
  compilerOptions: {
    target: "es2023",
    module: "preserve",
    moduleResolution: "bundler",
    lib: ["es2023"],
    types: ["node"],
    strict: true,
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    skipLibCheck: true,
    noEmit: true,
  },
  include: ["src", "test"],
};

const gitignore = `node_modules/
dist/
.mik/
.mikcar/
.env
`;

const workflow = `name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci
      - run: npm run typecheck
      - run: npm test
      - run: npm run component
      - uses: actions/upload-artifact@v4
        with:
          name: service
          path: |
            dist/service.wasm
            dist/openapi.json
`;

const readme = (name: string): string => `# ${name}

An HTTP service built with mik-sdk. It ships as one WebAssembly component.

| Command | Does |
|---|---|
| \`npm install\` | Installs everything |
| \`npm run dev\` | Serves \`src/app.ts\` on http://127.0.0.1:8080 and reloads it on each save |
| \`npm test\` | Runs the tests in \`test/\` |
| \`npm run component\` | Builds \`dist/service.wasm\` and \`dist/openapi.json\` |
| \`npm start\` | Builds the component and serves it under wasmtime |

Settings go in \`.env\`. Data lives in SQLite under \`.mikcar/\` until \`DATABASE_URL\` names a Postgres or MySQL server.
To change the schema, add a file to \`migrations/\` and run \`npx mik migrate\`.
`;

export function projectFiles(name: string, sdk: string): Files {
  return new Map([
    ["package.json", json(manifest(name, sdk))],
    ["tsconfig.json", json(tsconfig)],
    ["README.md", readme(name)],
    [".gitignore", gitignore],
    [".github/workflows/ci.yml", workflow],
    ...starter(),
  ]);
}
