// Adds ../../wasm/json-scan.wat to the engine. JavaScript can reach a core function only through the binding of an
// import, so the scanner takes over that of one which we never call.
import { readFileSync } from "node:fs";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packageFile } from "../../package-files.ts";
import { concat, list, replaceSections, sized, unsigned } from "../../wasm/binary.ts";
import { calleesOf, editBody, OP } from "../../wasm/code.ts";
import { type CoreFunction, parseModule, SECTION, typeKey, unsupported } from "../../wasm/module.ts";
import { versioned } from "../../wasm/world.ts";

export const SCANNER_IMPORT = "wasi:io/poll#[method]pollable.ready";

/** A module of two functions: the scanner, and one that calls it for a block, as ../guest/scan-json.ts lays that out. */
export function compileJsonScanner(): Promise<Uint8Array> {
  return parse(`(module (memory 0)
    ${readFileSync(packageFile("engines/wasm/json-scan.wat"), "utf8")}
    (func (param $block i32) (result i32)
      (call $isJsonSuspect
        (i32.add (local.get $block) (i32.const 8)) (i32.load (local.get $block)) (i32.load offset=4 (local.get $block)))))`);
}

const withCallees = (body: Uint8Array, calleeFor: (callee: number) => number): Uint8Array =>
  concat(
    editBody(body, (code, reader) => (code === OP.call ? [code, unsigned(calleeFor(reader.number()))] : undefined)),
  );

export function withJsonScanner(engine: Uint8Array, scanner: Uint8Array): Uint8Array {
  const sections = [SECTION.type, SECTION.import, SECTION.function, SECTION.code];
  const [module, added] = [parseModule(engine, sections), parseModule(scanner, sections)];
  const { types, functions } = module;
  const taken = functions.findIndex((one) => `${one.import?.module}#${one.import?.name}` === versioned(SCANNER_IMPORT));
  // The bindings come after the engine's own functions.
  const binding = functions.findLast(({ body }) => body && calleesOf(body).has(taken));
  if (!binding?.body) return unsupported(`it has no binding for ${SCANNER_IMPORT}`);
  const first = functions.length;
  binding.body = withCallees(binding.body, (callee) => (callee === taken ? first + 1 : callee));
  for (const one of added.functions as Required<CoreFunction>[]) {
    const type = types.findIndex((_, index) => typeKey(module, index) === typeKey(added, one.type));
    if (type < 0) unsupported("it lacks a type that the JSON scanner has");
    functions.push({ type, body: withCallees(one.body, (callee) => first + callee) });
  }
  const defined = functions.filter(({ body }) => body);
  return replaceSections(engine, ({ id }) => {
    if (id === SECTION.function) return list(defined.map(({ type }) => unsigned(type)));
    return id === SECTION.code ? list(defined.map(({ body }) => sized(body as Uint8Array))) : undefined;
  });
}
