// Generates the WebAssembly text that joins the engine to the component's imports and exports. The signatures are
// explained in ../guest/native.ts, and the .wat files have a conversion for each of their words.
import { readFileSync } from "node:fs";
import { packageFile } from "../../package-files.ts";
import { typeText } from "../../wasm/module.ts";
import { versioned } from "../../wasm/world.ts";
import { engineModule } from "./engine.ts";

export interface NativeFunction {
  /** `interface#function`, or the name of a function in the .wat files. */
  name: string;
  signature: string;
}

export interface NativeExport extends NativeFunction {
  /** The JavaScript function, as the engine's value. */
  callback: bigint;
}

/** The core types of each word that can be a parameter, or a field of a record. */
const CORE_TYPES: Record<string, string[]> = {
  value: ["i64"],
  long: ["i64"],
  int: ["i32"],
  short: ["i32"],
  bool: ["i32"],
  text: ["i32", "i32"],
  bytes: ["i32", "i32"],
  ints: ["i32", "i32"],
  pairs: ["i32", "i32"],
  headers: ["i32", "i32"],
  optionalText: ["i32", "i32", "i32"],
  optionalBytes: ["i32", "i32", "i32"],
};
/** Core parameters that no argument stands for, such as the tag of an `option`. */
const CONSTANTS: Record<string, [type: string, value: number]> = { "0": ["i32", 0], "1": ["i32", 1], "0L": ["i64", 0] };
/** The results that a core function returns. It stores any other at an address. */
const RETURNED: Record<string, string> = { value: "i64", long: "i64", int: "i32", bool: "i32", isOk: "i32" };

const SOURCES = ["values.wat", "text.wat", "json.wat", "../../wasm/json-scan.wat", "wasi.wat", "runtime.wat"];
/** Offsets in `$scratch`, as values.wat lists them. */
const ARGUMENTS = 64;
const ITEMS = 128;

function parseSignature({ signature }: NativeFunction): { parameters: string[]; results: string[]; returned?: string } {
  const [parameters = [], results = []] = signature.split(">").map((side) => side.split(" ").filter(Boolean));
  return { parameters, results, returned: results.length === 1 ? RETURNED[results[0] as string] : undefined };
}

function coreTypesOf(word: string): string[] {
  const types = CORE_TYPES[word] ?? CONSTANTS[word]?.slice(0, 1);
  if (!types) throw new Error(`"${word}" cannot be a parameter or a field in a native function's signature`);
  return types as string[];
}

export const argumentCountOf = (native: NativeFunction): number =>
  parseSignature(native).parameters.filter((word) => !CONSTANTS[word]).length;

export const isImport = ({ name }: NativeFunction): boolean => name.includes("#");

const scratch = (offset: number): string => `(i32.add (global.get $scratch) (i32.const ${offset}))`;

/** Lifts fields that lie one after the other at the start of `$scratch`, and stores the values from `target` on. */
function liftFields(words: readonly string[], target: number): string {
  let offset = 0;
  const values = words.map((word) => {
    const at = offset;
    offset += 4 * coreTypesOf(word).length;
    return `(call $lift_${word} ${scratch(at)})`;
  });
  return storeAll(values.join(" "), "i64", values.length, target);
}

/** Stores the `count` values that `code` gives, only once it has given them all: a conversion may use `$scratch` too. */
function storeAll(code: string, type: "i32" | "i64", count: number, target: number): string {
  const size = type === "i32" ? 4 : 8;
  const stores = Array.from(
    { length: count },
    (_, index) => `(local.set $${type}) (${type}.store ${scratch(target + size * index)} (local.get $${type}))`,
  );
  return `${code} ${stores.reverse().join(" ")}`;
}

const LOCALS = "(local $i32 i32) (local $i64 i64)";

function importOf(native: NativeFunction, index: number): string {
  const { parameters, results, returned } = parseSignature(native);
  const types = [...parameters.flatMap(coreTypesOf), ...(results.length > 0 && !returned ? ["i32"] : [])];
  const type = `(param ${types.join(" ")}) (result ${returned ?? ""})`;
  return `(import "${versioned(native.name).replace("#", '" "')}" (func $import${index} ${type}))`;
}

/** A `JSCFunctionMagic`. The engine pads its arguments with `undefined`. */
function wrapperOf(native: NativeFunction, index: number): string {
  const { parameters, results, returned } = parseSignature(native);
  let argument = 0;
  const values = parameters.map((word) =>
    CONSTANTS[word]
      ? `(${CONSTANTS[word].join(".const ")})`
      : `(call $lower_${word} (i64.load offset=${8 * argument++} (local.get $arguments)))`,
  );
  const call = `${values.join(" ")} ${results.length > 0 && !returned ? scratch(0) : ""}
    (br_if $done (call $undefined) (global.get $failed)) (drop)
    (call $${isImport(native) ? `import${index}` : native.name})`;
  const lifted =
    results.length > 1
      ? `${liftFields(results, ITEMS)} (call $array (i32.const ${results.length}) ${scratch(ITEMS)})`
      : results.length === 1
        ? `(call $lift_${results[0]} ${scratch(0)})`
        : "(call $undefined)";
  return `(func (export "table ${index}") (param i32 i64 i32) (param $arguments i32) (param i32) (result i64)
    (local $mark i32) ${LOCALS}
    (local.set $mark (global.get $newest_block))
    (block $done (result i64) ${returned ? storeAll(call, returned as "i32" | "i64", 1, 0) : call} ${lifted})
    (call $finish (local.get $mark)))`;
}

/** If the callback throws, as it may with no memory left, the result is all zeros: no status, no bytes, false. */
function exportOf(native: NativeExport): string {
  const { parameters, results, returned } = parseSignature(native);
  const types = parameters.flatMap(coreTypesOf);
  const fields = results.map((word, index) => {
    const value = results.length > 1 ? `(call $item (local.get $result) (i32.const ${index}))` : "(local.get $result)";
    return `(call $lower_${word} ${value})`;
  });
  const count = results.flatMap(coreTypesOf).length;
  const name = versioned(native.name);
  const isStored = count > 0 && !returned;
  return `(func (export "${name}") (param ${types.join(" ")}) (result ${count > 0 ? "i32" : ""})
    (local $result i64) ${LOCALS}
    ${storeAll(types.map((_, index) => `(local.get ${index})`).join(" "), "i32", types.length, 0)}
    ${liftFields(parameters, ARGUMENTS)}
    (call $release (i32.const 0))
    (local.set $result (call $call_back (i64.const ${native.callback}) (i32.const ${parameters.length})))
    ${storeAll(fields.join(" "), "i32", count, 0)}
    (if (global.get $failed)
      (then (call $forget_exception) (memory.fill ${scratch(0)} (i32.const 0) (i32.const ${4 * count}))))
    ${isStored ? scratch(0) : `(call $release (i32.const 0)) ${returned ? `(i32.load ${scratch(0)})` : ""}`})
    ${isStored ? `(func (export "cabi_post_${name}") (param i32) (call $release (i32.const 0)))` : ""}`;
}

/** Imports each of the engine's functions that `code` calls, by its exported name and with the type that it has. */
function engineImportsOf(code: string): string[] {
  const engine = engineModule();
  const names = new Set(Array.from(code.matchAll(/\(call \$(JS_\w+|malloc|free)\b/g), ([, name]) => name as string));
  return [...names].map((name) => `(import "engine" "${name}" (func $${name} ${typeText(engine, name)}))`);
}

/** The module exports the function for `natives[index]` as `table index`. `extra` is more of its fields. */
export function glueModule(natives: readonly NativeFunction[], exports: readonly NativeExport[], extra = ""): string {
  const code = [
    ...SOURCES.map((file) => readFileSync(packageFile(`engines/quickjs/build/${file}`), "utf8")),
    ...natives.map(wrapperOf),
    ...exports.map(exportOf),
  ].join("\n");
  const importFrom = (name: string, field: string): string =>
    `(import "${versioned(name).replace("#", '" "')}" ${field})`;
  return [
    '(module (import "engine" "memory" (memory 0))',
    ...["runtime", "context", "scratch"].map((name) => `(import "address" "${name}" (global $${name} i32))`),
    ...engineImportsOf(code),
    importFrom("wasi:io/error#[resource-drop]error", "(func $drop_error (param i32))"),
    importFrom("wasi:clocks/wall-clock#now", "(func $wall_clock_now (param i32))"),
    ...natives.map((native, index) => (isImport(native) ? importOf(native, index) : "")),
    extra,
    code,
    ")",
  ].join("\n");
}
