// Reads the results that WASI's functions store. Each function gets the index of the result's first word.
import { dealloc, imports } from "mik:engine/core";
import { WASI_METHODS } from "../../../protocol/cases.ts";
import type { ErrorCode } from "../../wasi/resources.ts";
import { bytes, cover, takeBytes, takePairs, takeText, words } from "./memory.ts";

const dropError = imports["wasi:io/error#[resource-drop]error"] as (handle: number) => void;

const OTHER_METHOD = /* @__PURE__ */ WASI_METHODS.indexOf("other");
/** The `header-error` of a header that the host keeps to itself. */
const FORBIDDEN = 1;

/** The cases of `error-code` that begin with an `option<string>`, and those whose text is worth showing. */
const WITH_TEXT = [1, 24, 27, 30, 31, 32, 38];
const SHOWN = [31, 32, 38];
/** These two have theirs one word later, and the second only if its own `option` is set. */
const [TLS_ALERT, HEADER_SIZE] = [14, 22];

function optionalText(at: number): string | undefined {
  return bytes[4 * at] ? takeText(words[at + 1] as number, words[at + 2] as number) : undefined;
}

/** Whether a `stream-error` is `closed`. The other case carries a resource, which this releases. */
function isClosed(at: number): boolean {
  if (bytes[4 * at]) return true;
  dropError(words[at + 1] as number);
  return false;
}

/** `result<own<T>, error-code>`. */
function outcome(at: number): number | ErrorCode {
  if (!bytes[4 * at]) return words[at + 2] as number;
  const code = bytes[4 * at + 8] as number;
  if (code === TLS_ALERT || (code === HEADER_SIZE && bytes[4 * at + 16])) optionalText(at + 5);
  const text = WITH_TEXT.includes(code) ? optionalText(at + 4) : undefined;
  return [code, SHOWN.includes(code) ? text : undefined];
}

/** The largest of them, which is an `answer`. */
export const RESULT_SIZE = 56;

export const RESULTS: Record<string, (at: number) => unknown> = {
  bytes: (at) => takeBytes(words[at] as number, words[at + 1] as number),
  pairs: (at) => takePairs(words[at] as number, words[at + 1] as number, false),
  headers: (at) => takePairs(words[at] as number, words[at + 1] as number, true),
  ints(at) {
    const list = words[at] as number;
    const length = words[at + 1] as number;
    const items: number[] = [];
    cover(list + 4 * length);
    for (let index = 0; index < length; index++) items[index] = words[(list >> 2) + index] as number;
    if (length > 0) dealloc(list);
    return items;
  },
  optionalText,
  method(at) {
    const method = bytes[4 * at];
    if (method === OTHER_METHOD) takeText(words[at + 1] as number, words[at + 2] as number);
    return method;
  },
  handle: (at) => (bytes[4 * at] ? bytes[4 * at + 4] === FORBIDDEN : words[at + 1]),
  chunk: (at) => (bytes[4 * at] ? isClosed(at + 1) : takeBytes(words[at + 1] as number, words[at + 2] as number)),
  room(at) {
    const low = words[at + 2] as number;
    // No write is longer than a 32-bit memory.
    if (!bytes[4 * at]) return low < 0 || words[at + 3] ? 2 ** 31 - 1 : low;
    isClosed(at + 2);
    return -1;
  },
  written(at) {
    if (bytes[4 * at]) isClosed(at + 1);
    return !bytes[4 * at];
  },
  outcome,
  // `option<result<outcome>>`: the outcome, if there is one that has not been taken.
  answer: (at) => (bytes[4 * at] && !bytes[4 * at + 8] ? outcome(at + 4) : undefined),
  // `result<list<tuple<string, string>>, error>` of wasi:config, where each case of the error has a text.
  settings: (at) =>
    bytes[4 * at]
      ? takeText(words[at + 2] as number, words[at + 3] as number)
      : takePairs(words[at + 1] as number, words[at + 2] as number, false),
};
