import type { Transformer } from "web-streams-polyfill";
import { defineInterfaces } from "../define.ts";
import { toEnum, viewBytes } from "../webidl.ts";
import { GenericTransform } from "./generic-transform.ts";
import { type Codec, createDeflater, createInflater, FORMATS } from "./zlib.ts";

function toTransformer(codec: Codec): Transformer {
  return {
    transform(chunk, controller) {
      for (const output of codec(viewBytes(chunk, "A chunk"))) controller.enqueue(output);
    },
    flush(controller) {
      for (const output of codec(undefined)) controller.enqueue(output);
    },
  };
}

class CompressionStream extends GenericTransform {
  constructor(format: string) {
    super(toTransformer(createDeflater(toEnum(format, FORMATS, "The format"))));
  }
}

class DecompressionStream extends GenericTransform {
  constructor(format: string) {
    super(toTransformer(createInflater(toEnum(format, FORMATS, "The format"))));
  }
}

export function installCompression(): void {
  defineInterfaces({ CompressionStream, DecompressionStream });
}
