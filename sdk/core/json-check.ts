import type { FieldError } from "./problem.ts";

export const MAX_JSON_DEPTH = 128;

const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;
const PLAIN_TEXT = /[ !#-[\]-\uffff]{1,4096}/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** Below this length, compiling `soundItem` costs more than it saves. */
const LONG_TEXT = 4096;
const SOUND_ITEM_DEPTH = 2;

/**
 * Matches a small, shallow value with nothing wrong in it and the comma after it. An engine's matcher passes over
 * such a value many times faster than the code below.
 */
function soundItem(): RegExp {
  const space = "[ \\t\\r\\n]{0,200}";
  const plain = "[ !#-[\\]-\\uffff]{0,1000}";
  const string = `"${plain}(?:${ESCAPE.source}${plain}){0,20}"`;
  const scalar = `${string}|-?(?:0|[1-9]\\d{0,14})(?:\\.\\d{1,30})?|${WORD.source}`;
  const list = (item: string, close: string): string =>
    `${space}(?:${item}${space}(?:,${space}(?!${close})|(?=${close}))){0,50}${close}`;
  let value = `(?:${scalar})`;
  for (let depth = 0; depth < SOUND_ITEM_DEPTH; depth++) {
    value = `(?:${scalar}|\\{${list(`${string}${space}:${space}${value}`, "\\}")}|\\[${list(value, "\\]")})`;
  }
  return new RegExp(`${space}${value}${space},`, "y");
}

/**
 * The first thing that makes `text` unacceptable, with its place. Engines word syntax errors differently, and none
 * reports a rounded number.
 */
export function findJsonFault(text: string): FieldError | undefined {
  const path: (string | number)[] = [];
  let at = 0;
  let fault: FieldError | undefined;
  const sound = text.length > LONG_TEXT ? soundItem() : undefined;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  }

  function takeMark(mark: string): boolean {
    if (text.charCodeAt(at) <= 32) take(SPACE);
    if (text[at] !== mark) return false;
    at++;
    return true;
  }

  function fail(cause: string, field = ""): false {
    const lines = text.slice(0, at).split("\n");
    fault = { field, message: `${cause} at line ${lines.length}, column ${(lines.at(-1) as string).length + 1}` };
    return false;
  }

  function expected(what: string): false {
    return fail(`expected ${what} but found ${at < text.length ? JSON.stringify(text[at]) : "the end"}`);
  }

  function restOfString(): boolean {
    while (text[at] !== '"') {
      if (take(PLAIN_TEXT) || take(ESCAPE)) continue;
      return text[at] === "\\" ? fail("invalid escape") : expected("a closing quote");
    }
    at++;
    return true;
  }

  function number([literal, fraction, exponent]: RegExpExecArray): boolean {
    const parsed = Number(literal);
    const isWhole = !exponent && (!fraction || /^\.0+$/.test(fraction));
    if (Number.isFinite(parsed) && (!isWhole || Number.isSafeInteger(parsed))) return true;
    at -= literal.length;
    return fail("a number too large to keep its digits (send it as a string)", path.join("."));
  }

  function members(close: "]" | "}"): boolean {
    if (path.length === MAX_JSON_DEPTH) return fail(`nested deeper than ${MAX_JSON_DEPTH} levels`);
    if (takeMark(close)) return true;
    for (let index = 0; ; index++) {
      let key: string | number = index;
      if (close === "}") {
        if (!takeMark('"')) return expected("a property name in double quotes");
        const start = at;
        if (!restOfString()) return false;
        key = text.slice(start, at - 1);
        if (!takeMark(":")) return expected('":"');
      }
      if (sound && path.length + SOUND_ITEM_DEPTH < MAX_JSON_DEPTH && take(sound)) continue;
      path.push(key);
      if (!value()) return false;
      path.pop();
      if (takeMark(close)) return true;
      if (!takeMark(",")) return expected(`"," or "${close}"`);
    }
  }

  function value(): boolean {
    if (takeMark('"')) return restOfString();
    if (takeMark("{")) return members("}");
    if (takeMark("[")) return members("]");
    const match = take(NUMBER);
    return match ? number(match) : take(WORD) !== null || expected("a value");
  }

  if (value() && take(SPACE) && at < text.length) expected("the end");
  return fault;
}
