import { local } from "./native.ts";

export { encodeText as encodeUtf8 } from "./bindings.ts";

/** Gives `undefined` unless the bytes are valid UTF-8. */
export const decodeUtf8: (bytes: Uint8Array) => string | undefined = /* @__PURE__ */ local("checkUtf8");

/** Whether JSON may nest deeper than `maxDepth`, or have a number long enough to lose digits. */
export const profileJson: (text: string, maxDepth: number) => boolean = /* @__PURE__ */ local("isJsonSuspect");

export const stringifyPlain = undefined as ((value: unknown) => string | undefined) | undefined;
