// Takes the place of the JavaScript bindings that ComponentizeJS generates, whose classes cost an interpreter several
// times as much as the calls behind them. It gives the bundle the core functions themselves, as `mik:engine/core`.
import { unsupported } from "../../wasm/module.ts";
import { HOLD_NURSERY } from "./collector.ts";
import { SCANNER_IMPORT } from "./json-scanner.ts";

export interface Spliced {
  wasm: Uint8Array;
  jsBindings: string;
  imports: [module: string, name: string, parameterCount: number][];
  exports: [global: string, type: unknown][];
}

/** How the generated bindings take their functions from the engine. */
const UNPACKING = /^let \[\$memory, \$realloc, \$dealloc, (.*)\] = \$bindings;$/m;

export function initializerFor({ jsBindings, imports, exports }: Spliced, hasScanner: boolean): string {
  if (UNPACKING.exec(jsBindings)?.[1]?.split(",").length !== imports.length) unsupported("it passes other bindings");
  const names = imports.map(([module, name]) => `${module.split("@")[0]}#${name}`);
  // An export's global is named like `export_handler_0_1_0$handle`.
  const globals = exports.map(([global]) => [global, global.split("$").at(-1)]);
  return `const [memory, realloc, dealloc, ...functions] = $bindings;
delete globalThis.$bindings;
${HOLD_NURSERY}
const imports = Object.fromEntries(${JSON.stringify(names)}.map((name, index) => [name, functions[index]]));
const exports = {};
const scanBlock = ${hasScanner ? `imports[${JSON.stringify(SCANNER_IMPORT)}]` : "undefined"};
defineBuiltinModule("mik:engine/core", { memory, realloc, dealloc, imports, exports, scanBlock });
function bindExports() {
  for (const [global, name] of ${JSON.stringify(globals)}) {
    if (!exports[name]) throw new Error("The bundle does not export " + name);
    globalThis[global] = exports[name];
  }
}`;
}
