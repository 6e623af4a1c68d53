// Adds ../../wasm/json-scan.wat to the engine. JavaScript can reach a core function only through the binding of an
// import, so the scanner shares that of `pollable.ready`: no handle is negative, and a negative number is a block to scan.
import { readFileSync } from "node:fs";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packageFile } from "../../package-files.ts";
import { concat, list, replaceSections, sized, unsigned } from "../../wasm/binary.ts";
import { calleesOf, editBody, OP } from "../../wasm/code.ts";
import { type CoreFunction, parseModule, SECTION, unsupported } from "../../wasm/module.ts";
import { WASI_VERSION } from "../../wasm/world.ts";

/** A walk over the values is quicker below the first, and above the second the copy would take too much memory. */
const [SHORTEST, LONGEST] = [128, 4 * 1024 * 1024];

/** A block has the length of its text, the depth allowed, and the text. */
export const JSON_SCANNER_BINDING: string = `
Object.defineProperty(contentGlobal, "~mikScanJson", {
  value(text, maxDepth) {
    if (typeof text !== "string" || text.length < ${SHORTEST} || text.length > ${LONGEST}) return true;
    const room = 3 * text.length;
    const block = $realloc(0, 0, 4, 8 + room);
    const { written } = TEXT_ENCODER_UTF8.encodeInto(text, new Uint8Array($memory.buffer, (block >>> 0) + 8, room));
    const view = dataView($memory);
    view.setUint32(block >>> 0, written, true);
    view.setUint32((block >>> 0) + 4, maxDepth, true);
    const isSuspect = (block | 0) < 0 || $import_wasi_io_poll_${WASI_VERSION.replaceAll(".", "_")}$pollable$method$ready(~block) !== 0;
    $dealloc(block, 8 + room, 4);
    return isSuspect;
  },
});`;

/** A module of three functions: the import, the scanner, and the one that chooses between them. */
export function compileJsonScanner(): Promise<Uint8Array> {
  return parse(`(module (import "" "" (func $ready (param i32) (result i32))) (memory 0)
    ${readFileSync(packageFile("engines/wasm/json-scan.wat"), "utf8")}
    (func (param $handle i32) (result i32)
      (local $block i32)
      (if (i32.ge_s (local.get $handle) (i32.const 0)) (then (return (call $ready (local.get $handle)))))
      (local.set $block (i32.xor (local.get $handle) (i32.const -1)))
      (call $isJsonSuspect
        (i32.add (local.get $block) (i32.const 8)) (i32.load (local.get $block)) (i32.load offset=4 (local.get $block)))))`);
}

const withCallees = (body: Uint8Array, calleeFor: (callee: number) => number): Uint8Array =>
  concat(
    editBody(body, (code, reader) => (code === OP.call ? [code, unsigned(calleeFor(reader.number()))] : undefined)),
  );

export function withJsonScanner(engine: Uint8Array, scanner: Uint8Array): Uint8Array {
  const sections = [SECTION.type, SECTION.import, SECTION.function, SECTION.code];
  const [{ types, functions }, added] = [parseModule(engine, sections), parseModule(scanner, sections)];
  const ready = functions.findIndex(
    (one) => one.import?.module.endsWith(`poll@${WASI_VERSION}`) && one.import.name === "[method]pollable.ready",
  );
  // The bindings come after the engine's own functions.
  const binding = functions.findLast(({ body }) => body && calleesOf(body).has(ready));
  if (!binding?.body) return unsupported("it has no binding for pollable.ready");
  const [scan, choose] = [functions.length, functions.length + 1];
  binding.body = withCallees(binding.body, (callee) => (callee === ready ? choose : callee));
  for (const one of added.functions.slice(1) as Required<CoreFunction>[]) {
    const type = types.findIndex((known) => `${known}` === `${added.types[one.type]}`);
    if (type < 0) unsupported("it lacks a type that the JSON scanner has");
    functions.push({ type, body: withCallees(one.body, (callee) => (callee === 0 ? ready : scan)) });
  }
  const defined = functions.filter(({ body }) => body);
  return replaceSections(engine, ({ id }) => {
    if (id === SECTION.function) return list(defined.map(({ type }) => unsigned(type)));
    return id === SECTION.code ? list(defined.map(({ body }) => sized(body as Uint8Array))) : undefined;
  });
}
