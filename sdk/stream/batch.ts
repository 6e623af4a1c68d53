import { encodeUtf8 } from "../core/utf8.ts";

const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** The chunks that have been made and not yet read, joined with as little copying as can be. */
export class Batch {
  /** Roughly: text counts by its characters. */
  size = 0;
  /** The content is `length` bytes of `buffer`, then `borrowed`, then `text`. The buffer serves every batch. */
  #buffer = NOTHING;
  #length = 0;
  #borrowed: Uint8Array | undefined;
  #text = "";

  /** Bytes are not copied, so `keep` must be called before their maker runs again. */
  add(chunk: string | Uint8Array): void {
    this.size += chunk.length;
    if (typeof chunk === "string") this.#text += chunk;
    else if (chunk.length > 0) {
      if (this.#text !== "") this.#append(this.#takeText(true));
      this.#borrowed = chunk;
    }
  }

  keep(): void {
    if (this.#borrowed) this.#append(this.#borrowed);
    this.#borrowed = undefined;
  }

  /** Empties the batch. The result is good until more is added. */
  take(isLast: boolean): Uint8Array {
    // Text and borrowed bytes are never both there: `add` and `keep` see to that.
    const tail = this.#borrowed ?? this.#takeText(isLast);
    this.#borrowed = undefined;
    this.size = 0;
    if (this.#length === 0) return tail;
    this.#append(tail);
    const bytes = this.#buffer.subarray(0, this.#length);
    this.#length = 0;
    return bytes;
  }

  /** Text that is cut in the middle of an emoji waits for the other half, unless `all` is wanted. */
  #takeText(all: boolean): Uint8Array {
    const text = this.#text;
    const end = !all && (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.length - 1 : text.length;
    this.#text = text.slice(end);
    return end === 0 ? NOTHING : encodeUtf8(text.slice(0, end));
  }

  #append(bytes: Uint8Array): void {
    const length = this.#length + bytes.length;
    if (length > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(length, 2 * this.#buffer.length));
      larger.set(this.#buffer.subarray(0, this.#length));
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = length;
  }
}
