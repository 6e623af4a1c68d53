// Changes to the engine's code. Each starts from a named export, and fails the build if that is not as expected.
import { concat, type Piece, signed, unsigned } from "../../wasm/binary.ts";
import { calleesOf, editBody, OP } from "../../wasm/code.ts";
import { type CoreModule, exportedFunction, unsupported } from "../../wasm/module.ts";

/** Enough that no kind of recursion in test/http/app/recursion.ts takes more of the host's stack than plain calls do. */
const PADDING = 192;
const STACK_POINTER = 0;

/** The body of a function that does nothing. */
const EMPTY = Uint8Array.of(0, OP.end);

function onlyCalleeOf(engine: CoreModule, symbol: string): number {
  const [callee, another] = calleesOf(exportedFunction(engine, symbol).body as Uint8Array);
  return callee !== undefined && another === undefined ? callee : unsupported(`${symbol} is not a plain wrapper`);
}

/** quickjs-wasi lets nothing catch an `InternalError`, such as running out of memory. A service has to answer it. */
export function withCatchableErrors(engine: CoreModule): CoreModule {
  const marker = onlyCalleeOf(engine, "JS_SetUncatchableError");
  if (!calleesOf(exportedFunction(engine, "JS_ThrowInternalError").body as Uint8Array).has(marker))
    unsupported("its internal errors are marked in another way");
  return {
    ...engine,
    functions: engine.functions.map((one, index) => (index === marker ? { ...one, body: EMPTY } : one)),
  };
}

const move = (opcode: number): Piece => [
  [OP.getGlobal, STACK_POINTER, OP.const, signed(PADDING)],
  [opcode, OP.setGlobal, STACK_POINTER],
];

const padded = (call: Piece): Piece => [move(OP.subtract), call, move(OP.add)];

/**
 * QuickJS throws a `RangeError` once it has used too much of the stack that it keeps in memory. The host has a second
 * stack, for the machine's frames, and traps when that is full. Some recursion takes next to none of the first and much
 * of the second. So this pads each call into the interpreter but its own, each call by pointer, and the recursion of
 * parsers and the like. ../guest/engine.ts sets the limit.
 */
export function withPaddedStack(engine: CoreModule): CoreModule {
  const callees = engine.functions.map(({ body }) => (body ? calleesOf(body) : new Set<number>()));
  function reachedFrom(start: number, excluded?: Set<number>): Set<number> {
    const reached = new Set([start]);
    for (const index of reached)
      for (const callee of callees[index] ?? []) if (!excluded?.has(callee)) reached.add(callee);
    return reached;
  }
  const interpreter = onlyCalleeOf(engine, "JS_Call");
  const core = reachedFrom(interpreter);
  const reaches = callees.map((_, index) => (core.has(index) ? undefined : reachedFrom(index, core)));

  const functions = engine.functions.map((one, index) => {
    if (!one.body || index === interpreter) return one;
    const body = editBody(one.body, (opcode, reader) => {
      if (opcode === OP.callIndirect) return padded([opcode, unsigned(reader.number()), unsigned(reader.number())]);
      const callee = opcode === OP.call ? reader.number() : -1;
      return callee === interpreter || reaches[callee]?.has(index) ? padded([opcode, unsigned(callee)]) : undefined;
    });
    return { ...one, body: concat(body) };
  });
  return { ...engine, functions };
}
