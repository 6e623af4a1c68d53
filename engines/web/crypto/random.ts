import { randomBytes } from "../../wasi/system.ts";
import { define, defineInterfaces } from "../define.ts";
import { markLeftOut } from "../left-out.ts";
import { viewBytes } from "../webidl.ts";

const MAX_RANDOM_VALUES_BYTES = 65536;

export function randomUUID(): string {
  const bytes = randomBytes(16);
  bytes[6] = ((bytes[6] as number) & 0x0f) | 0x40;
  bytes[8] = ((bytes[8] as number) & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => (256 + byte).toString(16).slice(1)).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export function getRandomValues<View extends ArrayBufferView>(view: View): View {
  if (!ArrayBuffer.isView(view) || !/Int|Uint/.test(Reflect.get(view, Symbol.toStringTag) as string)) {
    throw new DOMException("The data argument must be an integer-type TypedArray", "TypeMismatchError");
  }
  if (view.byteLength > MAX_RANDOM_VALUES_BYTES) {
    throw new DOMException(`getRandomValues fills at most ${MAX_RANDOM_VALUES_BYTES} bytes`, "QuotaExceededError");
  }
  viewBytes(view, "The data").set(randomBytes(view.byteLength));
  return view;
}

export function installCrypto(): void {
  class Crypto {}
  define(Crypto.prototype, { getRandomValues, randomUUID });
  markLeftOut("subtle", Crypto.prototype, "crypto.", true);
  defineInterfaces({ Crypto });
  define(globalThis, { crypto: new Crypto() });
}
