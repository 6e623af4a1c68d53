// Compiles a bundle in an instance of its own, so that nothing of the parser's work is left in the snapshot.
import type { ComponentJob } from "../../job.ts";
import { concat, type Piece, Reader } from "../../wasm/binary.ts";
import { unsupported } from "../../wasm/module.ts";
import { QuickJs } from "./engine.ts";

/** Flags from quickjs.h. */
const EVAL_STRICT = 8;
const EVAL_COMPILE_ONLY = 32;
const WRITE_BYTECODE = 1;
const WRITE_WITHOUT_SOURCE = 16;

/** Whether a function's text is wholly the SDK's or Zod's, or is the one around the bundle. */
function libraryTest({ source, libraryRanges = [[0, source.length]] }: ComponentJob): (text: string) => boolean {
  const library = libraryRanges.map(([start, end]) => source.slice(start, end)).join("\0");
  const others = [...libraryRanges, [source.length]]
    .map(([start], at) => source.slice(libraryRanges[at - 1]?.[1] ?? 0, start))
    .join("\0");
  return (text) => text.length > source.length || (library.includes(text) && !others.includes(text));
}

/** The serialised form begins with a version byte and a checksum of the rest. */
const HEADER_SIZE = 5;
/** A checksum that tells the reader not to check. */
const NO_CHECKSUM = Uint8Array.of(0xff, 0xff, 0xff, 0xff);

/**
 * QuickJS keeps each function's text for `toString`, and one more copy for each function around it. It can write
 * bytecode with all of these texts or with none, and the two differ only there: a length and a text in one, and a zero
 * in the other. This takes each function's from one or the other.
 */
function withSomeSources(full: Uint8Array, bare: Uint8Array, isDropped: (text: string) => boolean): Uint8Array {
  const reader = new Reader(full);
  const pieces: Piece[] = [full.subarray(0, 1), NO_CHECKSUM];
  let copied = HEADER_SIZE;
  reader.at = HEADER_SIZE;
  for (const byte of bare.subarray(HEADER_SIZE)) {
    const start = reader.at;
    if (full[start] === byte) reader.at++;
    else if (byte !== 0) unsupported("its bytecode has another form");
    else if (isDropped(reader.name())) {
      pieces.push(full.subarray(copied, start), 0);
      copied = reader.at;
    }
  }
  if (reader.at !== full.length) unsupported("its bytecode has another form");
  return concat([pieces, full.subarray(copied)]);
}

export function compileBundle(job: ComponentJob): Uint8Array {
  const engine = new QuickJs();
  // As a module, the bundle would keep every function alive. As a function, it lets go of those that only loading needs.
  const script = engine.evaluate(`(async()=>{${job.source}\n})()`, "bundle.js", EVAL_STRICT | EVAL_COMPILE_ONLY);
  const size = engine.call("malloc", 4);
  function write(flags: number): Uint8Array {
    const at = engine.call("JS_WriteObject", engine.context, size, script, flags);
    if (at === 0) throw engine.toError(engine.call("JS_GetException", engine.context));
    return Uint8Array.from(engine.memory.subarray(at, at + engine.memory.readUInt32LE(size)));
  }
  const full = write(WRITE_BYTECODE);
  if (!job.tuning.includes("strip-library-source")) return full;
  return withSomeSources(full, write(WRITE_BYTECODE | WRITE_WITHOUT_SOURCE), libraryTest(job));
}
