import { fromJson } from "./from-json.ts";
import { fromText } from "./from-text.ts";
import { type Format, startReading } from "./reading.ts";
import { memoize } from "./shape.ts";
import { hasPassed, type Schema, type SchemaOptimizer, type Validator } from "./standard-schema.ts";
import { isTestedZod, type ZodLike } from "./zod-internals.ts";
import { zodShape } from "./zod-shape.ts";
import { canUseBatches, zodValidator } from "./zod-validator.ts";

export interface Validators {
  of(schema: Schema): Validator;
  /** One that gives the same results, for a large input, on which a failure then costs no second pass. */
  ofLarge(schema: Schema): Validator | undefined;
  accepts: Format["accepts"];
}

/** Makes the validators for the schemas of one input, which arrives as JSON or as text. */
export function validatorsFor(source: "json" | "text", optimize: SchemaOptimizer | undefined): Validators {
  // A preprocessor gets what was sent. What it leaves as text is converted after it.
  function afterPreprocess(schema: ZodLike): (value: unknown) => unknown {
    const shape = zodShape(schema, "input");
    const format: Format = { preprocessed: source, accepts };
    return (value) => {
      const reading = startReading(format);
      const converted = (source === "json" ? fromJson : fromText)(value, shape, reading);
      return reading.errors.length > 0 ? value : converted;
    };
  }

  function create(schema: Schema, optimizer: SchemaOptimizer | undefined, isTrial = false): Validator {
    if (isTestedZod(schema)) return zodValidator(schema, { optimize: optimizer, isTrial, afterPreprocess });
    return (value) => schema["~standard"].validate(value);
  }

  // These are made during a request, where compiling would cost more than it saves.
  const forOption = memoize((schema: Schema) => create(schema, undefined, true));
  const accepts: Format["accepts"] = (schema, value) => hasPassed(forOption(schema)(value));
  const ofLarge: Validators["ofLarge"] = (schema) =>
    optimize && isTestedZod(schema) && canUseBatches(schema)
      ? zodValidator(schema, { optimize, afterPreprocess, batches: true })
      : undefined;
  return { of: (schema) => create(schema, optimize), ofLarge, accepts };
}
