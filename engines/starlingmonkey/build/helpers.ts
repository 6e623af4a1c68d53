// Adds helpers.wat to the engine. JavaScript can reach a core function only through the binding of an
// import, so it takes over that of one which we never call.
import { readFileSync } from "node:fs";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packageFile } from "../../package-files.ts";
import { concat, list, replaceSections, sized, unsigned } from "../../wasm/binary.ts";
import { calleesOf, editBody, OP } from "../../wasm/code.ts";
import { type CoreFunction, parseModule, SECTION, typeKey, unsupported } from "../../wasm/module.ts";
import { versioned } from "../../wasm/world.ts";

export const HELPER_IMPORT = "wasi:io/poll#[method]pollable.ready";

const SOURCES = ["engines/wasm/json-scan.wat", "engines/starlingmonkey/build/helpers.wat"];

export function compileHelpers(): Promise<Uint8Array> {
  return parse(`(module (memory 0) ${SOURCES.map((file) => readFileSync(packageFile(file), "utf8")).join("\n")})`);
}

const withCallees = (body: Uint8Array, calleeFor: (callee: number) => number): Uint8Array =>
  concat(
    editBody(body, (code, reader) => (code === OP.call ? [code, unsigned(calleeFor(reader.number()))] : undefined)),
  );

export function withHelpers(engine: Uint8Array, helpers: Uint8Array): Uint8Array {
  const sections = [SECTION.type, SECTION.import, SECTION.function, SECTION.code];
  const [module, added] = [parseModule(engine, sections), parseModule(helpers, sections)];
  const { types, functions } = module;
  const taken = functions.findIndex((one) => `${one.import?.module}#${one.import?.name}` === versioned(HELPER_IMPORT));
  // The bindings come after the engine's own functions.
  const binding = functions.findLast(({ body }) => body && calleesOf(body).has(taken));
  if (!binding?.body) return unsupported(`it has no binding for ${HELPER_IMPORT}`);
  const first = functions.length;
  binding.body = withCallees(binding.body, (callee) =>
    callee === taken ? first + added.functions.length - 1 : callee,
  );
  for (const one of added.functions as Required<CoreFunction>[]) {
    const type = types.findIndex((_, index) => typeKey(module, index) === typeKey(added, one.type));
    if (type < 0) unsupported("it lacks a type that our helpers have");
    functions.push({ type, body: withCallees(one.body, (callee) => first + callee) });
  }
  const defined = functions.filter(({ body }) => body);
  return replaceSections(engine, ({ id }) => {
    if (id === SECTION.function) return list(defined.map(({ type }) => unsigned(type)));
    return id === SECTION.code ? list(defined.map(({ body }) => sized(body as Uint8Array))) : undefined;
  });
}
