export type { OpenApiVersion } from "./dialects.ts";
export { type DocsOptions, docs, linkedDocs } from "./docs.ts";
export { openapi } from "./document.ts";
export type { OpenApiDocument, OpenApiOptions, PackageInfo } from "./types.ts";
