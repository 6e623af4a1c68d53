// All that the SDK assumes about Zod's insides. It does not import Zod, so a service with no schema carries none of it.
import type { Schema } from "./standard-schema.ts";

export interface RawIssue {
  /** Whether the checks after this issue still run. */
  continue?: boolean;
  /** Ours: the collection that has this issue was not checked to its end. */
  stoppedEarly?: boolean;
  /** Of an issue about unrecognized keys. */
  keys?: string[];
  path?: PropertyKey[];
}

export interface Payload {
  value: unknown;
  issues: RawIssue[];
}

export type Run = (payload: Payload, context: { async?: boolean }) => Payload | Promise<Payload>;

interface Check {
  _zod: {
    def: { check?: string; format?: string; pattern?: RegExp; maximum?: number; length?: number };
    check?(payload: Payload): unknown;
  };
}

export interface ZodLike extends Schema {
  _zod: Check["_zod"] & {
    def: ZodDef;
    version: { major: number; minor: number };
    constr: new (def: ZodDef) => ZodLike;
    run: Run;
    parse: Run;
    traits: Set<string>;
    values?: Set<unknown>;
    optin?: string;
    optout?: string;
    innerType?: ZodLike;
  };
}

/** The members of a definition that hold one schema, and those that hold a list of them. */
export const SINGLE_PARTS = [
  "innerType",
  "element",
  "catchall",
  "keyType",
  "valueType",
  "rest",
  "left",
  "right",
  "in",
  "out",
] as const;
export const LIST_PARTS = ["items", "options"] as const;

export type ZodDef = { [Name in (typeof SINGLE_PARTS)[number]]?: ZodLike } & {
  [Name in (typeof LIST_PARTS)[number]]?: ZodLike[];
} & {
  type: string;
  shape?: Record<string, ZodLike>;
  checks?: Check[];
  /** Of a transform or a codec. */
  transform?: unknown;
  /** Of a lazy schema. */
  getter?: () => ZodLike;
  _cachedInner?: undefined;
};

export function isZod(schema: Schema): schema is ZodLike {
  return "_zod" in schema;
}

/** Whether the schema is from the version of Zod that package.json pins, whose parser the SDK knows. */
export function isTestedZod(schema: Schema): schema is ZodLike {
  return isZod(schema) && schema._zod.version.major === 4 && schema._zod.version.minor === 6;
}

export function childrenOf({ _zod }: ZodLike): ZodLike[] {
  const { def } = _zod;
  if (def.type === "lazy") return [_zod.innerType as ZodLike];
  return [...SINGLE_PARTS, ...LIST_PARTS].flatMap((name) => def[name] ?? []).concat(Object.values(def.shape ?? {}));
}

/** `schemas` and every schema inside them, once each. */
export function partsOf(schemas: readonly ZodLike[]): ZodLike[] {
  const seen = new Set(schemas);
  for (const part of seen) for (const child of childrenOf(part)) seen.add(child);
  return [...seen];
}

export function anywhereIn(schemas: readonly ZodLike[], test: (part: ZodLike) => unknown): boolean {
  return partsOf(schemas).some(test);
}

export function isPreprocess({ _zod: { def } }: ZodLike): boolean {
  return def.in?._zod.def.type === "transform";
}

/** Whether the check is a `.refine` or its like, and so the app's own code. */
export function isRefinement({ _zod: { def } }: Check): boolean {
  return def.check === "custom" || def.check === "property";
}

/** A schema's checks in the order that they run. A format such as `z.email()` is its own first check. */
export function checksOf(schema: ZodLike): Check[] {
  return [schema, ...(schema._zod.def.checks ?? [])].filter(({ _zod }) => _zod.check);
}
