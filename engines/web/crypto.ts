import { random } from "../../sdk/core/random.ts";

const MAX_RANDOM_VALUES_BYTES = 65536;

function getRandomValues<View extends ArrayBufferView>(view: View): View {
  if (view.byteLength > MAX_RANDOM_VALUES_BYTES) {
    throw new DOMException(`getRandomValues fills at most ${MAX_RANDOM_VALUES_BYTES} bytes`, "QuotaExceededError");
  }
  new Uint8Array(view.buffer, view.byteOffset, view.byteLength).set(random.bytes(view.byteLength));
  return view;
}

export function installCrypto(): void {
  Object.assign(globalThis, { crypto: { getRandomValues, randomUUID: random.uuid } });
}
