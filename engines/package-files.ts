import { createRequire } from "node:module";
import { join } from "node:path";

const manifest = createRequire(import.meta.url).resolve("mik-sdk/package.json");

/** A file that ships as it is, such as WIT, by its path from the root of the installed mik-sdk. */
export const packageFile = (path: string): string => join(manifest, "..", path);
