// quickjs-wasi's engine, running in Node's own WebAssembly. Everything here goes through its named exports.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { type CoreModule, parseModule, unsupported } from "../../wasm/module.ts";
import { compile, type Exports, instantiate, type Table } from "../../wasm/node.ts";

/** A `JSValue`. */
export type Value = bigint;

/** These two, and the tags in the .wat files, are as quickjs.h defines them. */
export const UNDEFINED: Value = 3n << 32n;
export const EXCEPTION: Value = 6n << 32n;

/** Below this, addresses and sizes fit a signed 32-bit number. A host may well set a lower limit of its own. */
const MEMORY_LIMIT = 2000 * 1024 * 1024;
/** Node's own stack, which is about 1 MB, has to hold the engine's frames while the build runs it. */
const STACK_LIMIT = 256 * 1024;

const binary = readFileSync(createRequire(import.meta.url).resolve("quickjs-wasi/quickjs.wasm"));
const compiled = compile(binary);
let parsed: CoreModule | undefined;

export function engineModule(): CoreModule {
  parsed ??= parseModule(binary);
  return parsed;
}

export class QuickJs {
  readonly exports: Exports;
  readonly runtime: number;
  readonly context: number;

  constructor() {
    this.exports = instantiate(compiled, (_module, name) => (...values: number[]) => {
      if (name === "clock_time_get") this.memory.writeBigUInt64LE(BigInt(Date.now()) * 1_000_000n, values[2]);
      else if (name !== "random_get" && name !== "host_get_timezone_offset") unsupported(`it called ${name}`);
      return 0;
    });
    this.call("_initialize");
    if (this.call("qjs_init") !== 0) unsupported("it does not start");
    this.runtime = this.call("qjs_get_runtime_ptr");
    this.context = this.call("qjs_get_context_ptr");
    this.call("qjs_set_memory_limit", MEMORY_LIMIT);
    this.call("JS_SetMaxStackSize", this.runtime, STACK_LIMIT);
    const tagOf = (source: string): number => Number(this.evaluate(source, "check.js", 0) >> 32n);
    if (`${["7", "true", "null", "undefined", "'a'", "[]"].map(tagOf)}` !== "0,1,2,3,-7,-1")
      unsupported("its values have other tags");
  }

  /** The instance's own memory, until it next grows. */
  get memory(): Buffer {
    return Buffer.from((this.exports.memory as unknown as { buffer: ArrayBuffer }).buffer);
  }

  get table(): Table {
    return this.exports.__indirect_function_table as unknown as Table;
  }

  call<Result = number>(name: string, ...values: (number | Value)[]): Result {
    return (this.exports[name] ?? unsupported(`it does not export ${name}`))(...(values as number[])) as Result;
  }

  /** Calls a function that takes the context and gives a value, and throws what it throws. */
  value(name: string, ...values: (number | Value)[]): Value {
    const result = this.call<Value>(name, this.context, ...values);
    if (result === EXCEPTION) throw this.toError(this.call<Value>("JS_GetException", this.context));
    return result;
  }

  evaluate(source: string, file: string, flags: number): Value {
    const length = Buffer.byteLength(source);
    return this.withBytes(source, (at) =>
      this.withBytes(file, (name) => this.value("JS_Eval", at, length, name, flags)),
    );
  }

  /** Lends `use` a copy in the instance, with a zero after it. */
  withBytes<Result>(content: string | Uint8Array, use: (at: number) => Result): Result {
    const bytes = Buffer.concat([Buffer.from(content), Buffer.of(0)]);
    const at = this.call("malloc", bytes.length);
    this.memory.set(bytes, at);
    const result = use(at);
    this.call("free", at);
    return result;
  }

  textOf(value: Value): string {
    const at = this.call("JS_ToCStringLen2", this.context, 0, value, 0);
    if (at === 0) return "";
    const text = this.memory.toString("utf8", at, this.memory.indexOf(0, at));
    this.call("JS_FreeCString", this.context, at);
    return text;
  }

  toError(thrown: Value): Error {
    const stack = this.call("JS_IsError", thrown)
      ? this.withBytes("stack", (name) => this.textOf(this.value("JS_GetPropertyStr", thrown, name)))
      : "";
    return new Error(`${this.textOf(thrown)}\n${stack}`);
  }
}
