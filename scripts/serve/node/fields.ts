import { validateHeaderName } from "node:http";
import type { Header } from "../../../protocol/records.ts";

type Entry = [name: string, value: Uint8Array];

const HOST_ONLY = /^(connection|keep-alive|host|proxy-connection|transfer-encoding|upgrade|http2-settings)$/i;

/** wasi:http's headers, with wasmtime's rules for what they may hold. */
export class Fields {
  #entries: Entry[] = [];

  static fromList(entries: Entry[]): Fields {
    const fields = new Fields();
    for (const [name, value] of entries) fields.append(name, value);
    return fields;
  }

  get(name: string): Uint8Array[] {
    return this.#entries.flatMap(([own, value]) => (own === name.toLowerCase() ? [value] : []));
  }

  has(name: string): boolean {
    return this.get(name).length > 0;
  }

  append(name: string, value: Uint8Array): void {
    try {
      validateHeaderName(name);
    } catch {
      throw { tag: "invalid-syntax" };
    }
    if (value.some((byte) => (byte < 0x20 && byte !== 0x09) || byte === 0x7f)) throw { tag: "invalid-syntax" };
    if (HOST_ONLY.test(name)) throw { tag: "forbidden" };
    this.#entries.push([name.toLowerCase(), Uint8Array.from(value)]);
  }

  set(name: string, values: Uint8Array[]): void {
    const added = Fields.fromList(values.map((value) => [name, value]));
    this.delete(name);
    this.#entries.push(...added.#entries);
  }

  delete(name: string): void {
    this.#entries = this.#entries.filter(([own]) => own !== name.toLowerCase());
  }

  entries(): Entry[] {
    return this.#entries;
  }

  clone(): Fields {
    return Fields.fromList(this.#entries);
  }

  asText(): Header[] {
    return this.#entries.map(([name, value]) => [name, Buffer.from(value).toString()]);
  }
}

export function receivedFields(headers: Header[]): Fields {
  return Fields.fromList(
    headers.flatMap(([name, value]): Entry[] => (HOST_ONLY.test(name) ? [] : [[name, Buffer.from(value)]])),
  );
}
