/**
 * Runs inside the sandbox. It evaluates to a function that takes the host's SQL call, sets up the globals and gives
 * `run` (a promise of the result as JSON) and `describe` (a thrown value as JSON).
 */
export const GUEST = String.raw`(callHost) => {
  const { parse, stringify } = JSON;
  const AsyncFunction = (async () => {}).constructor;
  const toJson = (value) =>
    stringify(value, (_, item) =>
      typeof item === "bigint" ? String(item) : item instanceof Uint8Array ? item.toBase64() : item) ?? "null";

  const typeOf = (value, index) => {
    if (value === undefined) throw new TypeError("params." + index + " is undefined. Pass null for NULL.");
    if (typeof value === "number" ? !isFinite(value) : value instanceof Date && isNaN(value)) {
      throw new TypeError("params." + index + " is " + value);
    }
    if (typeof value === "function" || typeof value === "symbol") throw new TypeError("params." + index + " is no value");
    return typeof value === "bigint" ? "bigint" : value instanceof Date ? "timestamp" : value instanceof Uint8Array ? "bytes" : null;
  };
  const send = (rows, sql, params) => {
    params ??= [];
    if (typeof sql !== "string" || !Array.isArray(params)) throw new TypeError("Pass SQL text and an array of values");
    return parse(callHost(toJson({ rows, sql, params, types: Array.from(params, typeOf) })));
  };
  const toBytes = (value) => (Array.isArray(value) ? value.map(toBytes) : value?.$bytes === undefined ? value : Uint8Array.fromBase64(value.$bytes));
  globalThis.sql = {
    query(sql, params) {
      const { rows, binary = [] } = send(true, sql, params);
      for (const name of binary) for (const row of rows) row[name] = toBytes(row[name]);
      return rows;
    },
    execute: (sql, params) => send(false, sql, params),
  };

  const compile = (source) => {
    let failure;
    const attempt = (body) => {
      try {
        return new AsyncFunction(body);
      } catch (error) {
        failure = error;
      }
    };
    let end = source.length;
    while (end > 0 && /[\s;]/.test(source[end - 1])) end--;
    // An expression with a comment after its semicolon.
    const commented = source.slice(0, end).replace(/;[ \t\r\n]*\/\/[^\n;]*$/, "");
    const plain = attempt("return (" + source.slice(0, end) + "\n)") ?? attempt("return (" + commented + "\n)") ?? attempt(source);
    if (plain) return plain;
    // The words may also stand in a string or a comment. Only replacing the real export leaves valid code.
    for (const match of source.matchAll(/\bexport\s+default\b/g).take(20)) {
      const rest = source.slice(match.index + match[0].length);
      const name = /^\s*(?:async\s+)?function\s+([\w$]+)/.exec(rest)?.[1];
      const module = attempt(source.slice(0, match.index) + (name ? "" : ";var $default =") + rest + "\n;return " + (name ?? "$default"));
      if (module) return module;
    }
    throw failure;
  };

  return {
    async run(source, input) {
      globalThis.input = parse(input);
      const value = await compile(source)();
      return toJson(typeof value === "function" ? await value(globalThis.input) : value);
    },
    describe(thrown) {
      const isObject = typeof thrown === "object" && thrown !== null;
      const message = !isObject ? String(thrown) : typeof thrown.message === "string" ? thrown.message : "The script threw an object";
      const name = thrown instanceof Error ? thrown.name : undefined;
      try {
        return toJson({ message, name, thrown: isObject && Object.keys(thrown).length > 0 ? { ...thrown } : undefined });
      } catch {
        return toJson({ message, name });
      }
    },
  };
}`;
