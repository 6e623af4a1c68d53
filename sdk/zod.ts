import type { core } from "zod";

export { z } from "zod";

declare module "zod" {
  interface GlobalMeta {
    /** The property's name in requests, responses and the OpenAPI document. */
    wireName?: string;
  }

  interface ZodType<out Output, out Input, out Internals> {
    /** Keeps the wire name in the schema's type, where `mik-sdk/client` reads it. */
    meta<const Name extends string>(
      data: core.$replace<core.GlobalMeta, this> & { wireName: Name },
    ): this & { readonly "~wireName"?: Name };
  }
}
