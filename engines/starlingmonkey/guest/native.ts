// Makes the functions that ../../wasi/bindings.ts declares. Each is generated from its signature while the module
// loads, so that a call pays only for the conversions that it needs.
import { dealloc, imports } from "mik:engine/core";
import { count, cover, putBytes, putInts, putPairs, putText } from "./memory.ts";
import { RESULT_SIZE, RESULTS } from "./results.ts";

export { encodeText } from "./memory.ts";

/** The parameters that go in a block of memory. A function has at most one. */
const BLOCKS: Record<string, (value: never) => number> = {
  text: putText,
  bytes: putBytes,
  ints: putInts,
  pairs: putPairs,
};
const CONSTANTS: Record<string, string> = { "0": "0", "1": "1", "0L": "0n" };
/** The results that a core function returns. It stores any other. */
const RETURNED: Record<string, string> = { "": "", int: "result", long: "Number(result)", isOk: "result === 0" };

const countOfBlock = (): number => count;

/** The component's import `name`, written `interface#function`. */
export function native<Native extends (...values: never[]) => unknown>(name: string, signature: string): Native {
  const call = imports[name];
  if (!call) throw new Error(`The component does not import ${name}`);
  // Here the `int` is a handle, which came from the host as it has to go back.
  if (/^(?:int )?>(?: int)?$/.test(signature)) return call as unknown as Native;
  const [parameters = [], [result = ""] = []] = signature.split(">").map((side) => side.split(" ").filter(Boolean));
  const names: string[] = [];
  const values = parameters.map((word) => {
    if (CONSTANTS[word]) return CONSTANTS[word];
    const argument = `a${names.length}`;
    names.push(argument);
    return BLOCKS[word]
      ? `block = put(${argument}), count()`
      : word === "long"
        ? `BigInt(${argument})`
        : `${argument} | 0`;
  });
  const put = BLOCKS[parameters.find((word) => BLOCKS[word]) ?? ""];
  const ending =
    RESULTS[result] === undefined
      ? `return ${RETURNED[result]};`
      : `cover(result + ${RESULT_SIZE}); const value = read(result >> 2); dealloc(result); return value;`;
  const body = `let block; const result = call(${values}); ${put ? "dealloc(block);" : ""} ${ending}`;
  const parts = { call, put, count: countOfBlock, cover, read: RESULTS[result], dealloc };
  return new Function(...Object.keys(parts), `return (${names}) => { ${body} };`)(...Object.values(parts));
}
