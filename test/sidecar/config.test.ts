import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { resolveBinding } from "../../mikcar/config.ts";
import { loadDriver } from "../../mikcar/core/drivers.ts";
import { openStore } from "../../mikcar/core/embedded.ts";
import { logLevelFrom } from "../../mikcar/core/log.ts";
import { readSettings } from "../../mikcar/core/settings.ts";
import { credentialsIn, pathOf, redactUrl } from "../../mikcar/core/urls.ts";
import { tempDir } from "../support/process.ts";

test("the default is loopback on port 3001, and any other address needs a token or noAuth", () => {
  expect(resolveBinding({}, {})).toMatchObject({ host: "127.0.0.1", port: 3001, access: { token: undefined } });
  for (const host of ["localhost", "[::1]", "127.0.0.2"]) expect(() => resolveBinding({ host }, {})).not.toThrow();
  for (const host of ["0.0.0.0", "::", "127.example"]) {
    expect(() => resolveBinding({ host }, { SIDECAR_TOKEN: "" })).toThrow("needs a token");
    expect(resolveBinding({ host }, { AUTH_TOKEN: "t" }).host).toBe(host);
    expect(resolveBinding({ host, noAuth: true }, {}).host).toBe(host);
  }
});

test("the token comes from the option, then SIDECAR_TOKEN, then AUTH_TOKEN", () => {
  const env = { SIDECAR_TOKEN: "second\n", AUTH_TOKEN: "third" };
  const tokenOf = (options, variables = env) => resolveBinding(options, variables).access.token;
  expect([
    tokenOf({ token: "first" }),
    tokenOf({}),
    tokenOf({}, { ...env, SIDECAR_TOKEN: "" }),
    tokenOf({ noAuth: true }),
  ]).toEqual(["first", "second", "third", undefined]);
  for (const token of ["", " ", "é"]) expect(() => tokenOf({ token })).toThrow("printable ASCII");
});

test("settings take units and refuse what they cannot read", () => {
  const read = (kind: string, X: string) => readSettings({ X })[kind]("X", 7);
  expect(["", "512", "2 kb", "1GiB"].map((text) => read("bytes", text))).toEqual([7, 512, 2048, 2 ** 30]);
  expect(["1048576.0", "0.7kb", "1.5"].map((text) => read("bytes", text))).toEqual([2 ** 20, 717, 2]);
  expect(["250ms", "1.5", "2m"].map((text) => read("duration", text))).toEqual([250, 1500, 120_000]);
  for (const [kind, text] of [
    ["bytes", "ten"],
    ["bytes", "0"],
    ["duration", "-1"],
    ["duration", "30d"],
    ["integer", "1.5"],
    ["integer", "1,000"],
  ]) {
    expect(() => read(kind, text)).toThrow(/^X must be/);
  }
});

test.each([
  [{}, "info"],
  [{ RUST_LOG: "mikcar=warn,tower_http=debug" }, "warn"],
  [{ RUST_LOG: "hyper=off,trace" }, "debug"],
  [{ RUST_LOG: "debug", MIKCAR_LOG: "ERROR" }, "error"],
])("the log level of %j is %s", (env, level) => {
  expect(logLevelFrom(env, "info")).toBe(level);
});

test.each([
  ["postgres://me:hunter2@db:5432/app?sslmode=require", "postgres://db:5432/app"],
  ["postgres://me:hun/t@er2@db/app", "postgres://db/app"],
  ["postgres://me:hun?ter2@db/app", "postgres://***"],
  ["vault://host:8200?token=hunter2&mount=kv", "vault://host:8200"],
  ["postgres://db/app?password=hun@ter2", "postgres://***"],
])("%s is logged as %s", (url, shown) => {
  expect(redactUrl(url)).toBe(shown);
  expect(credentialsIn(url).join()).toMatch(/hun.*er2/);
});

test.each([
  ["file:///data/a%20b", "/data/a b"],
  ["sqlite:///data/100%.db?mode=rwc", "/data/100%.db"],
  ["sqlite://app.db", resolve("app.db")],
  ["sqlite:./app.db", resolve("app.db")],
])("%s names %s", (url, path) => {
  expect(pathOf(url)).toBe(path);
});

test("a missing driver gives the command that installs it", async () => {
  await expect(loadDriver("@absent/driver/promise", "Absent")).rejects.toThrow(
    "Absent needs the package @absent/driver. Install it with: npm install @absent/driver",
  );
});

describe("an embedded file", () => {
  const folder = tempDir();
  const first = { name: "note store", tag: "note", steps: ["CREATE TABLE notes (a); INSERT INTO notes VALUES (1)"] };
  const second = { ...first, steps: [...first.steps, "ALTER TABLE notes ADD b DEFAULT 2"] };
  afterAll(folder.remove);

  test("is upgraded step by step, and then refused by an older format or another service", () => {
    const path = join(folder.path, "deep/notes.db");
    openStore(path, first).close();
    const upgraded = openStore(path, second);
    expect(upgraded.prepare("SELECT * FROM notes").all()).toEqual([{ a: 1, b: 2 }]);
    upgraded.close();
    expect(() => openStore(path, first)).toThrow("of format 2, and this mikcar reads up to 1");
    expect(() => openStore(path, { ...second, tag: "else" })).toThrow("is not a mikcar note store");
  });

  test("that is no database is named in the error", () => {
    const path = join(folder.path, "text.db");
    writeFileSync(path, "just some text, long enough to be taken for a header".repeat(20));
    expect(() => openStore(path, first)).toThrow(`Cannot open ${path} as a note store: file is not a database`);
  });
});
