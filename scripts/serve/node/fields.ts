import { http } from "@bytecodealliance/preview2-shim";

type Entry = [name: string, value: Uint8Array];

const ShimFields = http.types.Fields as unknown as new () => {
  append(name: string, value: Uint8Array): void;
  entries(): Entry[];
};

export const isHostOnly = (name: string): boolean =>
  /^(connection|keep-alive|host|proxy-connection|transfer-encoding|upgrade|http2-settings)$/i.test(name);

/** The shim's headers, but with wasmtime's rules: any UTF-8 value is allowed, and no hop-by-hop name is. */
export class Fields extends ShimFields {
  static override [Symbol.hasInstance] = (fields: unknown): boolean => fields instanceof ShimFields;

  static fromList(entries: Entry[]): Fields {
    const fields = new Fields();
    for (const [name, value] of entries) fields.append(name, value);
    return fields;
  }

  override append(name: string, value: Uint8Array): void {
    if (isHostOnly(name)) throw { tag: "forbidden" };
    // The shim checks a copy in ASCII, which then becomes the real value.
    const stored = Uint8Array.from(value, (byte) => (byte < 0x80 ? byte : 0x3f));
    super.append(name, stored);
    stored.set(value);
  }
}
