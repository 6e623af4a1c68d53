import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Extracted, entryPoints, extract } from "../../tools/api-reference/extract.ts";
import { commentOf, isExported, referencePage } from "../../tools/api-reference/markdown.ts";
import { mikCli } from "../support/hosts.ts";
import { root, tempDir } from "../support/process.ts";

// After a deliberate change to the public surface, `npm run api-report` writes these files again.
const reports = join(root, "api-report");
const scratch = tempDir();
afterAll(scratch.remove);

describe.for(entryPoints)("$specifier", (entry) => {
  let api: Extracted;
  beforeAll(() => {
    api = extract(entry, scratch.path);
  });

  test("its report matches its declarations", async () => {
    // What is left of the comments says only whether something has a doc comment.
    const declarations = /```ts\n(.*)```/s.exec(api.report)?.[1]?.replace(/^\s*\/\/.*\n/gm, "");
    expect(declarations).toMatch(/^export /m);
    await expect(`${declarations?.trim()}\n`).toMatchFileSnapshot(join(reports, `${entry.name}.txt`));
  });

  test("every export has a doc comment", () => {
    // One comment is enough for a function's overloads.
    const documented = api.items.filter(commentOf).map((item) => item.displayName);
    const undocumented = api.items.filter((item) => isExported(item) && !documented.includes(item.displayName));
    expect(undocumented.map((item) => `${item.displayName} in ${item.fileUrlPath}`)).toEqual([]);
  });

  test("the API reference has every value that it exports", async () => {
    const page = referencePage(entry, api.items);
    const names = Object.keys(await import(entry.specifier)).filter((name) => name !== "z");
    expect(names.filter((name) => !page.includes(`\n### ${name}\n\n\`\`\`ts\n`))).toEqual([]);
    expect(page).not.toMatch(/^@example|^ \* /m);
  });
});

test("the report on the command line matches its help", async () => {
  const help = (...args: string[]) => execFileSync(process.execPath, [mikCli, "help", ...args], { encoding: "utf8" });
  const commands = [...help().matchAll(/^ {2}(?!mik )([a-z]+) /gm)].map(([, name]) => help(name as string));
  await expect([help(), ...commands].join("\n----\n\n")).toMatchFileSnapshot(join(reports, "mik-command.txt"));
});

test("no report outlives its entry point", () => {
  const expected = [...entryPoints.map(({ name }) => `${name}.txt`), "mik-command.txt"];
  expect(readdirSync(reports).filter((file) => !expected.includes(file))).toEqual([]);
});
