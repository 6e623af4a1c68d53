import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { WASI_VERSION } from "../../engines/wasm/world.ts";
import { ERROR_CODES, HANDLER_METHODS, WASI_METHODS } from "../../protocol/cases.ts";
import { root } from "../support/process.ts";

const http = `node_modules/@bytecodealliance/jco/lib/wit/builtin/${WASI_VERSION}/wasi-http/package.wit`;

function casesOf(file, type) {
  const wit = readFileSync(join(root, file), "utf8").replace(/\/\/.*/g, "");
  return new RegExp(`${type} \\{([^}]*)\\}`)
    .exec(wit)[1]
    .split(",")
    .map((one) => one.trim())
    .filter(Boolean);
}

const nameOf = (one) => one.replace(/\(.*/, "");

it("numbers the cases of WIT's types as their definitions do", () => {
  expect(WASI_METHODS).toEqual(casesOf(http, "variant method").map(nameOf));
  expect(HANDLER_METHODS).toEqual(casesOf("wit/core.wit", "enum method"));
  const codes = casesOf(http, "variant error-code");
  expect(ERROR_CODES).toEqual(codes.map(nameOf));
  // engines/quickjs/build/wasi.wat reads a text from these.
  expect(codes.flatMap((one, index) => (one.endsWith("(option<string>)") ? [index] : []))).toEqual([31, 32, 38]);
});
