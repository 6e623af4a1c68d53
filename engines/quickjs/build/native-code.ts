// Generates the WebAssembly text for the functions that a QuickJS bundle declares. A signature is the words for its
// parameters, `>`, and a word for its result if it has one; quickjs-*.wat has a function for each word.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../../scripts/package.ts";
import { WASI_VERSION } from "../../wasm/world.ts";
import { ENGINE_FUNCTIONS } from "./engine-functions.ts";
import type { NativeRecord } from "./native-records.ts";

/** The core types that each kind of argument becomes. */
const PARAMETERS: Record<string, string> = {
  value: "i64",
  int: "i32",
  long: "i64",
  text: "i32 i32",
  bytes: "i32 i32",
  ints: "i32 i32",
  pairs: "i32 i32",
  optionalBytes: "i32 i32 i32",
};
/** Core parameters that no argument stands for, such as the tag of an `option`. */
const CONSTANTS: Record<string, [type: string, value: number]> = { "0": ["i32", 0], "1": ["i32", 1], "0L": ["i64", 0] };
/** The results that are returned. The host stores any other at an address that it is given last. */
const RETURNED: Record<string, string> = { int: "i32", long: "i64", bool: "i32", isOk: "i32" };

const EXPORTS: Record<string, { parameterCount: number; hasResult: boolean }> = {
  incoming: { parameterCount: 2, hasResult: false },
  handler: { parameterCount: 8, hasResult: true },
};

const SOURCES = [
  "quickjs-values.wat",
  "quickjs-text.wat",
  "quickjs-wasi.wat",
  "quickjs-json.wat",
  "quickjs-engine.wat",
];

export const isExport = ({ signature }: NativeRecord): boolean => signature.startsWith("export ");

/** The name under which the module exports the C function for a record. */
export const nativeName = ({ target }: NativeRecord): string => `native${target}`;

function parseSignature({ signature }: NativeRecord): { words: string[]; result: string } {
  const [parameters = "", result = ""] = signature.split(">");
  return { words: parameters.split(" ").filter(Boolean), result: result.trim() };
}

export const parameterCountOf = (record: NativeRecord): number =>
  parseSignature(record).words.filter((word) => word in PARAMETERS).length;

const versioned = (name: string): string =>
  name.replace("#", name.startsWith("mik:") ? "@0.1.0#" : `@${WASI_VERSION}#`);

function importOf(record: NativeRecord): string {
  const { words, result } = parseSignature(record);
  const types = words.map((word) => PARAMETERS[word] ?? CONSTANTS[word]?.[0]).join(" ");
  const ending = RETURNED[result] ? `) (result ${RETURNED[result]})` : result ? " i32)" : ")";
  return `(import "${versioned(record.name).replace("#", '" "')}" (func $import${record.target} (param ${types}${ending}))`;
}

function callOf(record: NativeRecord): string {
  const { words, result } = parseSignature(record);
  let argument = 0;
  const values = words.map((word) =>
    CONSTANTS[word]
      ? `(${CONSTANTS[word].join(".const ")})`
      : `(call $lower_${word} (i64.load offset=${8 * argument++} (local.get $arguments)))`,
  );
  const address = result && !RETURNED[result] ? "(global.get $state)" : "";
  return `(func (export "${nativeName(record)}") (param i32 i64 i32) (param $arguments i32) (result i64)
    (call $${record.name.includes("#") ? `import${record.target}` : record.name} ${values.join(" ")} ${address})
    (call $${result ? `lift_${result}` : "undefined"} ${address})
    (call $release))`;
}

function exportOf({ name, signature, target }: NativeRecord): string {
  const adapter = signature.split(" ")[1] as string;
  const { parameterCount, hasResult } = EXPORTS[adapter] as (typeof EXPORTS)[string];
  const values = Array.from({ length: parameterCount }, (_, index) => `(local.get ${index})`);
  return `(func (export "${versioned(name)}") (param ${"i32 ".repeat(parameterCount)}) ${hasResult ? "(result i32)" : ""}
    (call $export_${adapter} (i32.const ${target}) ${values.join(" ")}))
    ${hasResult ? `(func (export "cabi_post_${versioned(name)}") (param i32) (call $release))` : ""}`;
}

/** A module that imports `engine`'s functions and the host's. `addresses` become its globals. */
export function nativeModule(records: readonly NativeRecord[], addresses: { context: number; state: number }): string {
  return [
    '(module (import "env" "memory" (memory 0))',
    ...Object.entries(ENGINE_FUNCTIONS).map(
      ([name, { type }]) => `(import "engine" "${name}" (func $${name} ${type}))`,
    ),
    `(import "wasi:io/error@${WASI_VERSION}" "[resource-drop]error" (func $drop_error (param i32)))`,
    ...records.filter((record) => !isExport(record) && record.name.includes("#")).map(importOf),
    ...Object.entries(addresses).map(([name, address]) => `(global $${name} i32 (i32.const ${address}))`),
    ...SOURCES.map((file) => readFileSync(join(packageRoot, "engines/quickjs/build", file), "utf8")),
    ...records.map((record) => (isExport(record) ? exportOf(record) : callOf(record))),
    ")",
  ].join("\n");
}
