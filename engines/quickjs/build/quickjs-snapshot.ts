// From the snapshot that componentize-qjs takes to one core module with its own bindings.
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { coreModulesOf } from "../../wasm/binary.ts";
import { link } from "../../wasm/link.ts";
import { MallocHeap } from "../../wasm/malloc-heap.ts";
import { memoryOf } from "../../wasm/memory-image.ts";
import { type CoreModule, exportNamesOf, parseModule, unsupported } from "../../wasm/module.ts";
import { HOST_PAGE_SIZE, joinRuns, withPretouch } from "../../wasm/pretouch.ts";
import { WASI_VERSION } from "../../wasm/world.ts";
import { findEngineFunctions } from "./engine-functions.ts";
import { dropParser, dropRust } from "./engine-pruning.ts";
import { isExport, nativeModule, nativeName, parameterCountOf } from "./native-code.ts";
import { contextOf, findRecords, makeNative } from "./native-records.ts";
import { livePages, tidyQuickJsHeap } from "./quickjs-heap.ts";

export interface SnapshotOptions {
  /** Whether a text in the heap is the source of a function that nobody will ask `toString` of. */
  isDispensableSource(text: string): boolean;
  /** The bridge never calls `eval` or `Function`, so the parser can go, and it writes to few enough runs of pages. */
  isBridge: boolean;
}

/** Of the 32 runs of pages that a host restores, this leaves a few for the stack and for what a request allocates. */
const PRETOUCHED_RUNS = 24;
/** What the engine's C library needs to tell the time and to report a crash. Files and terminals it never opens. */
const ENGINE_INTERFACES = /^wasi:(?:clocks|io\/(?:error|streams)|cli\/stderr)|^wasi:io\/poll.*#\[/;

export async function finishSnapshot(component: Uint8Array, options: SnapshotOptions): Promise<Uint8Array> {
  const binaries = coreModulesOf(component);
  const exporting = (symbol: string): CoreModule =>
    parseModule(
      binaries.find((binary) => exportNamesOf(binary).includes(symbol)) ?? unsupported("a module is missing"),
    );
  const main = exporting("__heap_base");
  const engine = exporting("wit_dylib_initialize");
  const engineFunctions = findEngineFunctions(engine);
  dropRust(engine, engineFunctions.get("rust_panic_fmt") as number);
  if (options.isBridge) dropParser(engine);

  function layoutValue(symbol: string): number {
    const exported = main.exports.get(symbol) ?? main.exports.get(`componentize_qjs_runtime.wasm:${symbol.slice(2)}`);
    return main.globals[exported?.index ?? -1]?.value?.number ?? unsupported(`${symbol} is missing`);
  }

  const memory = memoryOf(main);
  const heap = MallocHeap.find(memory) ?? unsupported("its allocator is not the expected one");
  tidyQuickJsHeap(memory, heap, options.isDispensableSource);

  const records = findRecords(memory);
  const calls = records.filter((record) => !isExport(record));
  const tableSize = main.tableSize as number;
  for (const [index, record] of calls.entries())
    makeNative(memory, record, tableSize + index, parameterCountOf(record));
  const context = contextOf(memory, records[0] ?? unsupported("it has no export"));
  const state = heap.allocate(HOST_PAGE_SIZE) ?? unsupported("its heap is full");
  memory.fill(0, state, state + HOST_PAGE_SIZE);

  const linked = link({
    engine,
    engineFunctions,
    natives: parseModule(await parse(nativeModule(records, { context, state }))),
    tableExtras: calls.map(nativeName),
    tableSize,
    memory,
    layoutValue,
    resolveImport: ({ module, name }) =>
      ENGINE_INTERFACES.test(`${module}#${name}`)
        ? { module: module.replace(/@.*/, `@${WASI_VERSION}`), name }
        : undefined,
  });
  if (options.isBridge) return linked;
  return withPretouch(linked, joinRuns(livePages(memory, layoutValue("__heap_base"), heap.top), PRETOUCHED_RUNS));
}
