// Cuts from ComponentizeJS's generated bindings what a service never needs. A call to the sidecar makes some thirty
// calls to the host, and the engine interprets all of this on each.
import { unsupported } from "../../wasm/module.ts";

const EDITS: [what: string, pattern: RegExp, replacement: string][] = [
  ["debug log", /^\s*_debugLog\('\[Instruction::\w+\][^']*', \{[^}]*\}\);/gm, ""],
  // These would release a resource that was collected before its first use. The SDK releases each one itself.
  ["finalizers", /^\s*finalizationRegistry_import\$[\w$]+\.(?:un)?register\([^)]*\);/gm, ""],
  [
    "handle property",
    /Object\.defineProperty\((\w+), symbolRscHandle, \{ writable: true, value: (\w+)\s*\}\);/g,
    "$1[symbolRscHandle] = $2;",
  ],
  [
    "view of the memory",
    /const dataView = mem => dv\.buffer === mem\.buffer \? dv : dv = new DataView\(mem\.buffer\);/,
    "let viewed; const dataView = mem => viewed === mem.buffer ? dv : dv = new DataView(viewed = mem.buffer);",
  ],
  [
    // It counts the bytes a character at a time before it encodes them.
    "text encoder",
    /let len = 0;\s*let codepoints = 0;[\s\S]*?const res = \{ ptr, len, codepoints \};/,
    `const bytes = TEXT_ENCODER_UTF8.encode(s);
    const res = { ptr: realloc(0, 0, 1, bytes.length), len: bytes.length };
    new Uint8Array(memory.buffer, res.ptr, res.len).set(bytes);`,
  ],
];

export function leanBindings(source: string): string {
  return EDITS.reduce((text, [what, pattern, replacement]) => {
    const edited = text.replace(pattern, replacement);
    return edited === text ? unsupported(`its bindings have another ${what}`) : edited;
  }, source);
}
