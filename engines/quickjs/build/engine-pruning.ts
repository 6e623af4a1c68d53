// Takes out parts of the QuickJS engine that only its function table still refers to.
import { instructionsOf } from "../../wasm/code.ts";
import { type CoreModule, TRAP, typeKey, unsupported } from "../../wasm/module.ts";

/** The type of QuickJS's `eval_internal`, the one way into its parser: (i32, i64, six times i32) to i64. */
const EVAL_TYPE = "60087f7e7f7f7f7f7f7f017e";
const DO_NOTHING = Uint8Array.of(0, 0x0b);

const tableOf = ({ elements }: CoreModule): number[] => elements.flatMap(({ functions }) => functions);

export function dropParser(engine: CoreModule): void {
  const pointedTo = tableOf(engine).map((index) => engine.functions[index]);
  const [evaluator, another] = pointedTo.filter((one) => one && typeKey(engine, one.type) === EVAL_TYPE);
  if (!evaluator || another) unsupported("its parser cannot be told apart");
  evaluator.body = TRAP;
}

/**
 * The engine's own bindings are in Rust, and nothing calls them after the snapshot. They are told from QuickJS's C by
 * being able to reach `panic`. The cycle collector still visits their objects, so a hook with no result stays callable.
 */
export function dropRust(engine: CoreModule, panic: number): void {
  const callers = engine.functions.map((): number[] => []);
  for (const [index, { body }] of engine.functions.entries())
    for (const { callee } of body ? instructionsOf(body) : []) if (callee !== undefined) callers[callee]?.push(index);
  const rust = new Set([panic]);
  for (const index of rust) for (const caller of callers[index] ?? []) rust.add(caller);
  for (const index of tableOf(engine)) {
    const one = engine.functions[index];
    if (one && rust.has(index)) one.body = typeKey(engine, one.type).endsWith("00") ? DO_NOTHING : TRAP;
  }
}
