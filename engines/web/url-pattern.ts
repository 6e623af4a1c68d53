import { URLPattern } from "urlpattern-polyfill/urlpattern";
import { defineInterfaces } from "./define.ts";

export function installUrlPattern(): void {
  defineInterfaces({ URLPattern });
}
