// Takes the place of the JavaScript bindings that ComponentizeJS generates, whose classes cost an interpreter several
// times as much as the calls behind them. It gives the bundle the core functions themselves, as `mik:engine/core`.
import type { TuningName } from "../../tuning.ts";
import { unsupported } from "../../wasm/module.ts";
import { HOLD_NURSERY } from "./collector.ts";
import { HELPER_IMPORT } from "./helpers.ts";

export interface Spliced {
  wasm: Uint8Array;
  jsBindings: string;
  imports: [module: string, name: string, parameterCount: number][];
  exports: [global: string, type: unknown][];
}

/** How the generated bindings take their functions from the engine. */
const UNPACKING = /^let \[\$memory, \$realloc, \$dealloc, (.*)\] = \$bindings;$/m;

export function initializerFor({ jsBindings, imports, exports }: Spliced, tuning: readonly TuningName[]): string {
  if (UNPACKING.exec(jsBindings)?.[1]?.split(",").length !== imports.length) unsupported("it passes other bindings");
  const names = imports.map(([module, name]) => `${module.split("@")[0]}#${name}`);
  // An export's global is named like `export_handler_0_1_0$handle`.
  const globals = exports.map(([global]) => [global, global.split("$").at(-1)]);
  const helperIf = (name: TuningName): string =>
    tuning.includes(name) ? `imports[${JSON.stringify(HELPER_IMPORT)}]` : "undefined";
  return `const [memory, realloc, dealloc, ...functions] = $bindings;
delete globalThis.$bindings;
${HOLD_NURSERY}
const imports = Object.fromEntries(${JSON.stringify(names)}.map((name, index) => [name, functions[index]]));
const exports = {};
const [scanBlock, joinBlock] = [${helperIf("json-scanner")}, ${helperIf("joined-headers")}];
defineBuiltinModule("mik:engine/core", { memory, realloc, dealloc, imports, exports, scanBlock, joinBlock });
function bindExports() {
  for (const [global, name] of ${JSON.stringify(globals)}) {
    if (!exports[name]) throw new Error("The bundle does not export " + name);
    globalThis[global] = exports[name];
  }
}`;
}
