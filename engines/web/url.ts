import { URL, URLSearchParams } from "whatwg-url-minimum";
import { defineInterfaces } from "./define.ts";

export function installUrl(): void {
  defineInterfaces({ URL, URLSearchParams });
}
