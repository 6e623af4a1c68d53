const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function encodeUtf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** Gives `undefined` unless every byte is valid. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Where set, tells from unparsed JSON whether it may be too deep or hold too large a number. */
export const profileJson = undefined as ((text: string, maxDepth: number) => boolean) | undefined;

/** The same, for an engine that need not look first. It clears most texts sooner than a walk over their values. */
export const scanJson = undefined as typeof profileJson;

/** Where set, a quicker `JSON.stringify` that gives `undefined` for what is not plain data. */
export const stringifyPlain = undefined as ((value: unknown) => string | undefined) | undefined;
