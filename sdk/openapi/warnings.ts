import { allShapes } from "../inputs/shape.ts";
import { shapeOf } from "../inputs/shape-of.ts";
import { isTestedZod, isZod } from "../inputs/zod-internals.ts";
import { flatten } from "../router/flatten.ts";
import type { App } from "../router/routes.ts";
import { type RouteSchema, schemasOf } from "./route-schemas.ts";

function concernOf({ schema, side, part }: RouteSchema): string | undefined {
  const shape = shapeOf(schema, side);
  if (!isZod(schema)) {
    if (!shape.opaque) return undefined;
    const { vendor } = schema["~standard"];
    const effect =
      side === "input"
        ? "nothing is converted for it"
        : "each response is validated with it, and is a 500 unless the schema gives a filtered copy";
    const library = vendor === "zod" ? "Zod 3" : vendor;
    return `is a ${library} schema that offers no JSON Schema, so OpenAPI cannot describe it and ${effect}. Use z from mik-sdk, or a schema with Standard JSON Schema`;
  }
  if (!isTestedZod(schema)) {
    return "is from another version of Zod than the SDK was tested with, so it is not compiled and bad input may be slow to refuse. Use z from mik-sdk";
  }
  const parts = allShapes(shape);
  if (side === "output" && parts.some(({ opaque }) => opaque)) {
    return "has a transform or a custom type whose fields the SDK cannot see, so OpenAPI cannot describe it and an undeclared field there is a 500. Add .pipe() with a schema of the result";
  }
  return part === "body" && parts.some(({ kind }) => kind === "file")
    ? "has a file, which JSON cannot hold. Use form"
    : undefined;
}

/** A sentence for each schema that the SDK cannot fully describe or enforce. Each names its route. */
export function schemaWarnings(app: App): string[] {
  const warnings = flatten(app).routes.flatMap((route) =>
    schemasOf(route).flatMap((use) => {
      const concern = concernOf(use);
      return concern ? `${route.method} ${route.path}: \`${use.part}\` ${concern}.` : [];
    }),
  );
  return [...new Set(warnings)];
}
