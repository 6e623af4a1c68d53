import { TextDecoder } from "@exodus/bytes/encoding.js";
import { useOtherDecoders } from "./codecs.ts";

/** Lets `TextDecoder` read every encoding of the Encoding Standard. */
export function installEncodings(): void {
  useOtherDecoders((label, options) => new TextDecoder(label, options));
}
