const DRAINING = /^Waiting for child tasks to exit.*\r?\n/gm;
const TIMED_OUT = /^(worker failed:) guest timed out$/gm;
const OUT_OF_MEMORY = /^( +(?:\d+: )?)forcing trap when growing memory to \d+ bytes$/gm;

function inOurTerms(lines: string): string {
  return lines
    .replace(DRAINING, "")
    .replace(TIMED_OUT, "$1 The request timed out (see --timeout)")
    .replace(OUT_OF_MEMORY, "$1The request ran out of memory (see --max-memory)");
}

/**
 * Passes wasmtime's log on, naming our flags where it reports a limit. Call it with nothing at the log's end.
 * It waits for whole lines, since wasmtime writes each of its own in pieces.
 */
export function logRelay(write: (text: string) => void): (text?: string) => void {
  let unfinished = "";
  return (text) => {
    const end = text === undefined ? 0 : text.lastIndexOf("\n") + 1;
    if (text === undefined || end > 0) {
      write(inOurTerms(unfinished + (text?.slice(0, end) ?? "")));
      unfinished = "";
    }
    unfinished += text?.slice(end) ?? "";
  };
}
