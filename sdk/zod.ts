export { z } from "zod";

declare module "zod" {
  interface GlobalMeta {
    /** The property's name in requests, responses and the OpenAPI document. */
    wireName?: string;
  }
}
