import { joinChunks } from "../../bridge/wasi.ts";
import { decodeText } from "../../sdk/core/charset.ts";
import { encodeUtf8 } from "../quickjs/guest/text.ts";

/** Enough of the web's `File` for uploads and for `z.file()`. */
class BufferedFile {
  readonly name: string;
  readonly type: string;
  readonly size: number;
  readonly lastModified: number;
  readonly #content: Uint8Array;

  constructor(
    parts: (string | Uint8Array | ArrayBuffer)[],
    name: string,
    { type = "", lastModified = Date.now() } = {},
  ) {
    const chunks = parts.map((part) =>
      typeof part === "string" ? encodeUtf8(part) : part instanceof Uint8Array ? part : new Uint8Array(part),
    );
    this.name = name;
    this.type = type;
    this.size = chunks.reduce((size, chunk) => size + chunk.length, 0);
    this.lastModified = lastModified;
    this.#content = joinChunks(chunks, this.size);
  }

  async bytes(): Promise<Uint8Array> {
    return this.#content.slice();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return this.#content.slice().buffer;
  }

  async text(): Promise<string> {
    return decodeText(this.#content, undefined, "The file");
  }

  slice(start?: number, end?: number, type = ""): BufferedFile {
    return new BufferedFile([this.#content.subarray(start, end)], this.name, { type });
  }
}

export function installFile(): void {
  Object.assign(globalThis, { File: BufferedFile });
}
