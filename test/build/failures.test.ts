import { expect, it } from "vitest";
import { appWith, project } from "./project.ts";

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
    {
      ...appWith('import "lib";'),
      "node_modules/lib/index.js": 'require("./net.js");',
      "node_modules/lib/net.js": 'require("net");',
    },
    [],
    /"net" cannot work[\s\S]*src\/app\.ts\s+> node_modules\/lib\/index\.js\s+> node_modules\/lib\/net\.js\s+> net/,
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
  [
    "a global that no component has",
    appWith("", "new WebSocket('ws://a')"),
    [],
    /src\/app\.ts:3: WebSocket does not exist in a component/,
  ],
  [
    "a part of Intl that is not supplied",
    appWith("", "new Intl.DisplayNames()"),
    [],
    /src\/app\.ts:3: Intl.DisplayNames does not exist/,
  ],
  [
    "an export that a Node module lacks",
    appWith('import { createSign } from "node:crypto";', 'createSign("sha256")'),
    [],
    /src\/app\.ts:3: createSign of node:crypto is not supported/,
  ],
  [
    "a Unicode property of strings",
    appWith("", "/\\p{RGI_Emoji}/v.test('a')"),
    [],
    /src\/app\.ts:3: \\p\{RGI_Emoji\} is not supported/,
  ],
  [
    "an unknown name in the globals setting",
    { ...appWith(""), "package.json": '{ "mik": { "globals": ["fetsh"] } }' },
    [],
    /"fetsh", which the build cannot supply.*fetch/,
  ],
])("names %s", async (_what, files, flags, message) => {
  const { code, output } = await project(files).build(flags);
  expect(output).toMatch(message);
  expect(output).not.toContain("lib/scripts");
  expect(code).toBe(1);
});
