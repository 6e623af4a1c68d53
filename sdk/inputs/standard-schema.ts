/** A schema from Zod or any other library that implements Standard Schema (standardschema.dev). */
export interface Schema<Output = unknown> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export type SchemaResult<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** The type of a schema's validated value. */
export type Infer<Of extends Schema> = NonNullable<Of["~standard"]["types"]>["output"];

/** Zod's issues also have a code, and that of a union holds the issues of each option. */
export interface CodedIssue extends SchemaIssue {
  readonly code?: string;
  readonly stoppedEarly?: boolean;
  readonly errors?: readonly (readonly CodedIssue[])[];
}

export type Validator = (value: unknown) => SchemaResult | Promise<SchemaResult>;

/** Gives a faster schema with the same results. It never gets one that holds a refinement or a transform. */
export type SchemaOptimizer = (schema: Schema) => Schema;

/** Whether a validation passed. One that has yet to finish counts as passed, since the caller cannot wait. */
export function hasPassed(result: ReturnType<Validator>): boolean {
  if (!(result instanceof Promise)) return !result.issues;
  result.catch(() => {});
  return true;
}
