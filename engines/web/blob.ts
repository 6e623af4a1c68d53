import { defineInterfaces } from "./define.ts";
import { decodeLossy, encodeUtf8 } from "./text/utf8.ts";
import { concatBytes, isBufferSource, requireArguments, toDictionary, viewBytes } from "./webidl.ts";

/** A blob's own bytes, not a copy. */
export let blobBytes: (blob: Blob) => Uint8Array;

function toType(value: unknown = ""): string {
  const type = `${value}`;
  return /[^ -~]/.test(type) ? "" : type.toLowerCase();
}

/** Web IDL rounds a half to the even neighbour. */
function toIndex(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  const number = Number(value) || 0;
  return Math.abs(number % 1) === 0.5 ? 2 * Math.round(number / 2) : Math.round(number);
}

export class Blob {
  readonly #bytes: Uint8Array;
  readonly #type: string;

  static {
    blobBytes = (blob) => blob.#bytes;
  }

  constructor(parts: Iterable<unknown> = [], options?: { type?: string | undefined }) {
    if (Object(parts) !== parts) throw new TypeError("The parts of a Blob must be a list");
    const chunks: Uint8Array[] = [];
    for (const part of parts) {
      if (part instanceof Blob) chunks.push(part.#bytes);
      else chunks.push(isBufferSource(part) ? viewBytes(part, "A part") : encodeUtf8(`${part}`));
    }
    this.#bytes = concatBytes(chunks);
    this.#type = toType(toDictionary(options, "The options of a Blob").type);
  }

  get size(): number {
    return this.#bytes.length;
  }

  get type(): string {
    return this.#type;
  }

  slice(start?: number, end?: number, type?: string): Blob {
    return new Blob([this.#bytes.subarray(toIndex(start), toIndex(end))], { type });
  }

  async bytes(): Promise<Uint8Array> {
    return this.#bytes.slice();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return this.#bytes.slice().buffer;
  }

  async text(): Promise<string> {
    return decodeLossy(this.#bytes, true);
  }

  /** Uses the global, so that an app that takes uploads carries streams only if it asks for one. */
  stream(): ReadableStream {
    const bytes = this.#bytes;
    return new globalThis.ReadableStream({
      type: "bytes",
      start(controller) {
        if (bytes.length > 0) controller.enqueue(bytes.slice());
        controller.close();
      },
    });
  }
}

export class File extends Blob {
  readonly #name: string;
  readonly #lastModified: number;

  constructor(...values: [parts: Iterable<unknown>, name: string, options?: { type?: string; lastModified?: number }]) {
    requireArguments(values, 2, "File");
    const [parts, name, options] = values;
    super(parts, options);
    const { lastModified = Date.now() } = options ?? {};
    this.#name = `${name}`.toWellFormed();
    this.#lastModified = Math.trunc(Number(lastModified)) || 0;
  }

  get name(): string {
    return this.#name;
  }

  get lastModified(): number {
    return this.#lastModified;
  }
}

export function installBlob(): void {
  defineInterfaces({ Blob, File });
}
