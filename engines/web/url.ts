import { URL, URLSearchParams } from "whatwg-url-minimum";

export function installUrl(): void {
  Object.assign(globalThis, { URL, URLSearchParams });
}
