import type { OpenApiVersion } from "./dialects.ts";
import type { JsonSchema } from "./json-schema.ts";

/** The fields of a package.json that the document shows. */
export interface PackageInfo {
  name: string;
  version: string;
  description?: string | undefined;
  license?: string | undefined;
}

/** The options of `openapi`. */
export interface OpenApiOptions {
  info: PackageInfo;
  /** Default `3.0`. */
  version?: OpenApiVersion | undefined;
}

export interface Encoding {
  contentType?: string;
  style?: string;
  explode?: boolean;
}

export type Content = Record<
  string,
  { schema: JsonSchema; encoding?: Record<string, Encoding>; "x-event-data"?: JsonSchema }
>;

export interface Parameter {
  name: string;
  in: "path" | "query" | "header";
  required: boolean;
  description?: string;
  deprecated?: boolean;
  style?: string;
  explode?: boolean;
  schema?: JsonSchema;
  content?: Content;
}

export interface Operation {
  operationId: string;
  tags: string[];
  summary: string;
  description?: string;
  deprecated?: boolean;
  parameters?: Parameter[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, { description: string; content?: Content }>;
  security: Record<string, string[]>[];
  [extension: `x-${string}`]: unknown;
}

export type SecurityScheme = Readonly<Record<string, unknown>>;

/** An OpenAPI document, as plain JSON. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string; license?: { name: string; url?: string } };
  servers: { url: string; description: string }[];
  /** By path, then by lower-case method. */
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, JsonSchema>; securitySchemes?: Record<string, SecurityScheme> };
}
