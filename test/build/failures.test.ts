import { expect, it } from "vitest";
import { appWith, project } from "./project.ts";

const QUICKJS = ["--engine", "quickjs"];

it.each([
  ["a syntax error", appWith("const = 1;"), [], /src\/app\.ts:2:/],
  [
    "a Node module",
    appWith('import { readFileSync } from "node:fs";', 'readFileSync("a")'),
    [],
    /"node:fs" cannot work in a component[\s\S]*src\/app\.ts:2:/,
  ],
  [
    "a Node module in a dependency",
    { ...appWith('import "lib";'), "node_modules/lib/index.js": 'require("path");' },
    [],
    /"path" cannot work[\s\S]*node_modules\/lib\/index\.js:1/,
  ],
  ["a throw while loading", appWith('throw new Error("early");'), [], /early\n\s+at src\/app\.ts:2/],
  [
    "a duplicate route",
    appWith('routes().get("/a", () => ok(1)).get("/a/", () => ok(2));'),
    [],
    /GET \/a\/ is declared twice\n\s+at src\/app\.ts:2/,
  ],
  ["no default export", { "src/app.ts": "export const app = 1;" }, [], /src\/app\.ts has no default export/],
  ["another default export", { "src/app.ts": "export default {};" }, [], /must be made by routes\(\)/],
  ["Intl", appWith("", "new Intl.NumberFormat().format(1)"), [], /src\/app\.ts:3: Intl does not exist in a component/],
  ["process.env", appWith("", "process.env.A"), [], /src\/app\.ts:3: process does not exist.*import \{ env \}/],
  [
    "a Unicode property",
    appWith("const name = z.string().regex(/^\\p{L}+$/u);", "name.parse('Zoë')"),
    [],
    /src\/app\.ts:2: \\p\{L\} needs Unicode properties/,
  ],
  [
    "a global that QuickJS lacks",
    appWith("", "structuredClone(1)"),
    QUICKJS,
    /src\/app\.ts:3: structuredClone does not exist on QuickJS; use the default engine/,
  ],
  [
    "WebCrypto on QuickJS",
    appWith("", 'await crypto.subtle.digest("SHA-1", new Uint8Array())'),
    QUICKJS,
    /crypto\.subtle does not exist on QuickJS/,
  ],
])("names %s", async (_what, files, flags, message) => {
  const { code, output } = await project(files).build(flags);
  expect(output).toMatch(message);
  expect(output).not.toContain("lib/scripts");
  expect(code).toBe(1);
});
