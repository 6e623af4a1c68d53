import { fromCharCodes } from "../../../sdk/core/bytes.ts";
import { native } from "./native.ts";

export { encodeText as encodeUtf8 } from "./bindings.ts";

/** Gives `undefined` unless the bytes are valid UTF-8. */
export const decodeUtf8: (bytes: Uint8Array) => string | undefined = /* @__PURE__ */ native(
  "checkUtf8",
  "bytes > optionalText",
  (bytes) => {
    try {
      return decodeURIComponent(escape(fromCharCodes(bytes)));
    } catch {
      return undefined;
    }
  },
);

/** Whether JSON may nest deeper than `maxDepth`, or have a number long enough to lose digits. */
export const profileJson = /* @__PURE__ */ native<(text: string, maxDepth: number) => boolean>(
  "isJsonSuspect",
  "text int > bool",
  () => true,
);

const writeJson = /* @__PURE__ */ native<(value: unknown, ofObjects: object, ofArrays: object) => string | undefined>(
  "writeJson",
  "value value value > optionalText",
  () => undefined,
);
const [objectPrototype, arrayPrototype] = [Object.prototype, Array.prototype];

/** What `JSON.stringify` gives for plain data, and `undefined` for anything else. */
export function stringifyPlain(value: unknown): string | undefined {
  return "toJSON" in arrayPrototype ? undefined : writeJson(value, objectPrototype, arrayPrototype);
}
