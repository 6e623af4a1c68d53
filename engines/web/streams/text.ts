import { defineInterfaces } from "../define.ts";
import { encodeUtf8 } from "../text/utf8.ts";
import { viewBytes } from "../webidl.ts";
import { GenericTransform } from "./generic-transform.ts";

class TextEncoderStream extends GenericTransform {
  constructor() {
    // A chunk may end in the middle of a surrogate pair.
    let carried = "";
    super({
      transform(chunk, controller) {
        const text = `${carried}${chunk}`;
        carried = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
        if (text !== carried) controller.enqueue(encodeUtf8(text.slice(0, text.length - carried.length)));
      },
      flush(controller) {
        if (carried) controller.enqueue(encodeUtf8("\ufffd"));
      },
    });
  }

  get encoding(): string {
    return "utf-8";
  }
}

class TextDecoderStream extends GenericTransform {
  readonly #decoder: InstanceType<typeof TextDecoder>;

  constructor(...values: ConstructorParameters<typeof TextDecoder>) {
    const decoder = new TextDecoder(...values);
    const pass = (text: string, controller: { enqueue(text: string): void }): void => {
      if (text) controller.enqueue(text);
    };
    super({
      transform: (chunk, controller) => pass(decoder.decode(viewBytes(chunk, "A chunk"), { stream: true }), controller),
      flush: (controller) => pass(decoder.decode(), controller),
    });
    this.#decoder = decoder;
  }

  get encoding(): string {
    return this.#decoder.encoding;
  }
  get fatal(): boolean {
    return this.#decoder.fatal;
  }
  get ignoreBOM(): boolean {
    return this.#decoder.ignoreBOM;
  }
}

export function installTextStreams(): void {
  defineInterfaces({ TextEncoderStream, TextDecoderStream });
}
