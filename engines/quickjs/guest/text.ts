import { local } from "./native.ts";

export { encodeText as encodeUtf8 } from "./native.ts";

/** Gives `undefined` unless the bytes are valid UTF-8. */
export const decodeUtf8: (bytes: Uint8Array) => string | undefined = /* @__PURE__ */ local("checkUtf8");

/** Whether JSON may nest deeper than `maxDepth`, or have a number long enough to lose digits. */
export const profileJson: (text: string, maxDepth: number) => boolean = /* @__PURE__ */ local("isJsonSuspect");

type WriteJson = (value: unknown, hook: "toJSON", ofObjects: object, ofArrays: object) => string | undefined;

/** Missing from a build without the `native-json` optimisation. */
const writeJson: WriteJson | undefined = /* @__PURE__ */ local("writeJson");
const [objectPrototype, arrayPrototype] = [Object.prototype, Array.prototype];

/** What `JSON.stringify` gives for plain data, and `undefined` for anything else. */
export const stringifyPlain: ((value: unknown) => string | undefined) | undefined =
  writeJson &&
  ((value) => ("toJSON" in arrayPrototype ? undefined : writeJson(value, "toJSON", objectPrototype, arrayPrototype)));
