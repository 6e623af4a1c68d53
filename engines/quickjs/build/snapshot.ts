// Runs a bundle in the engine, and notes the native functions that it declares with ../guest/native.ts.
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import type { TuningName } from "../../tuning.ts";
import { unsupported } from "../../wasm/module.ts";
import { compile, instantiate } from "../../wasm/node.ts";
import { DECLARE, type Declaration, LOCAL_FUNCTIONS } from "../declarations.ts";
import { QuickJs, UNDEFINED, type Value } from "./engine.ts";
import { argumentCountOf, glueModule, isImport, type NativeExport, type NativeFunction } from "./glue.ts";

export interface Snapshot {
  engine: QuickJs;
  addresses: { runtime: number; context: number; scratch: number };
  natives: NativeFunction[];
  exports: NativeExport[];
  /** The glue's exports that follow the engine's own functions in the table. */
  table: string[];
}

/** From quickjs.h. */
const READ_BYTECODE = 1;
const PROMISE = { pending: 0, rejected: 2 };
const WITH_MAGIC = 1;

const SCRATCH_SIZE = 4096;
/** The engine pads `declare`'s arguments to this many. */
const DECLARE_ARGUMENTS = 4;

/** Only a wasm function can go in a table, and exporting an import makes one. `refuse` gets a native's index last. */
const BUILD_FUNCTIONS = `
  (func (export "declare") (import "build" "declare") (param i32 i64 i32 i32) (result i64))
  (func (export "refuse") (import "build" "refuse") (param i32 i64 i32 i32 i32) (result i64))`;

export async function takeSnapshot(bytecode: Uint8Array, tuning: readonly TuningName[]): Promise<Snapshot> {
  const engine = new QuickJs();
  const { runtime, context, table } = engine;
  const addresses = { runtime, context, scratch: engine.call("calloc", 1, SCRATCH_SIZE) };
  const snapshot: Snapshot = { engine, addresses, natives: [], exports: [], table: [] };
  const locals: NativeFunction[] = Object.entries(LOCAL_FUNCTIONS).map(([name, signature]) => ({ name, signature }));

  /** `early` is what the slot holds until the snapshot, and `final` what it holds in the component. */
  function addSlot(early: string, final: string): number {
    snapshot.table.push(final);
    const slot = table.grow(1);
    table.set(slot, glue[early]);
    return slot;
  }

  function addNative(name: string, signature: string): Value {
    if (name === "writeJson" && !tuning.includes("native-json")) return UNDEFINED;
    const native = locals.find((local) => local.name === name) ?? { name, signature };
    const index = snapshot.natives.push(native) - 1;
    const slot = addSlot(isImport(native) ? "refuse" : `table ${locals.indexOf(native)}`, `table ${index}`);
    return engine.value("JS_NewCFunction2", slot, 0, argumentCountOf(native), WITH_MAGIC, index);
  }

  function declare(at: number): Value {
    const argument = (index: number): Value => engine.memory.readBigInt64LE(at + 8 * index);
    const [kind, name = "", signature = ""] = [0, 1, 2].map((index) => engine.textOf(argument(index)));
    if (kind === ("function" satisfies Declaration)) return addNative(name, signature);
    const callback = engine.value("JS_DupValue", argument(3));
    if (kind === ("export" satisfies Declaration)) snapshot.exports.push({ name, signature, callback });
    else {
      // The callback, then room for its three arguments.
      const opaque = engine.call("malloc", 32);
      engine.memory.writeBigInt64LE(callback, opaque);
      const slot = addSlot("table trackRejection", "table trackRejection");
      engine.call("JS_SetHostPromiseRejectionTracker", runtime, slot, opaque);
    }
    return UNDEFINED;
  }

  function refuse(index: number): Value {
    const message = `${snapshot.natives[index]?.name} cannot be called while the module loads`;
    return engine.withBytes(message, (at) => engine.call<Value>("JS_ThrowTypeError", context, at, 0));
  }

  const glue = instantiate(compile(await parse(glueModule(locals, [], BUILD_FUNCTIONS))), (module, name) => {
    if (module === "engine") return engine.exports[name];
    if (module === "address") return addresses[name as keyof typeof addresses];
    return (...values: number[]) => (name === "declare" ? declare(values[3] as number) : refuse(values[4] as number));
  });

  // Now, while the memory is still all zeros and so takes no room in the file.
  glue["table reserveMemory"]?.();
  const global = engine.value("JS_GetGlobalObject");
  const declareValue = engine.value("JS_NewCFunction2", addSlot("declare", ""), 0, DECLARE_ARGUMENTS, 0, 0);
  const declareName = engine.withBytes(DECLARE, (at) => engine.call("JS_NewAtom", context, at));
  engine.call("JS_SetProperty", context, global, declareName, declareValue);
  run(engine, bytecode);
  engine.call("JS_DeleteProperty", context, global, declareName, 0);
  if (snapshot.exports.length === 0) unsupported("the bundle declares no export");
  return snapshot;
}

function run(engine: QuickJs, bytecode: Uint8Array): void {
  const script = engine.withBytes(bytecode, (at) => engine.value("JS_ReadObject", at, bytecode.length, READ_BYTECODE));
  const loading = engine.value("JS_EvalFunction", script);
  const jobContext = engine.call("malloc", 4);
  for (let status = 1; status !== 0; ) {
    status = engine.call("JS_ExecutePendingJob", engine.runtime, jobContext);
    if (status < 0) throw engine.toError(engine.call("JS_GetException", engine.context));
  }
  const state = engine.call("JS_PromiseState", engine.context, loading);
  if (state === PROMISE.rejected) throw engine.toError(engine.value("JS_PromiseResult", loading));
  if (state === PROMISE.pending)
    throw new Error("A top-level await waits for a timer or a call, which run only during a request");
}
