// Zod's own `validate` runs a schema twice if it is asynchronous or throws, and compiled code hands a failure to the
// interpreter to run again. Here the app's refinements and transforms run once, and only the rest is compiled.
import { MAX_FIELD_ERRORS } from "../core/problem.ts";
import type { SchemaOptimizer, SchemaResult, Validator } from "./standard-schema.ts";
import { isCollection, mapChildren, withDefinition, withRun } from "./zod-copy.ts";
import { anywhereIn, childrenOf, isPreprocess, isRefinement, type Payload, type ZodLike } from "./zod-internals.ts";

export interface ZodOptions {
  optimize: SchemaOptimizer | undefined;
  /** Makes the function that converts what a preprocessor returns into what `schema` wants. */
  afterPreprocess(schema: ZodLike): (value: unknown) => unknown;
}

function callsApp(schema: ZodLike): boolean {
  const { def } = schema._zod;
  return def.type === "custom" || def.transform !== undefined || (def.checks?.some(isRefinement) ?? false);
}

const limitedCopies = /* @__PURE__ */ new WeakMap<ZodLike, ZodLike>();

/** A schema with none of the app's code, whose collections stop early on bad input. */
function limited(schema: ZodLike, optimize: SchemaOptimizer | undefined): ZodLike {
  let copy = limitedCopies.get(schema);
  if (!copy) {
    const hasItems = anywhereIn([schema], isCollection);
    copy = hasItems ? mapChildren(schema, (child) => limited(child, optimize), optimize) : schema;
    limitedCopies.set(schema, copy);
  }
  return copy;
}

/** The copy of `root` that requests run. */
function prepare(root: ZodLike, { optimize, afterPreprocess }: ZodOptions): ZodLike {
  const copies = new Map<ZodLike, ZodLike>();

  function compile(schema: ZodLike): ZodLike {
    const copy = limited(schema, optimize);
    return (optimize?.(copy) ?? copy) as ZodLike;
  }

  function copyOf(schema: ZodLike): ZodLike {
    const { def } = schema._zod;
    if (!anywhereIn([schema], callsApp)) return compile(schema);
    if (isPreprocess(schema)) {
      const out = visit(def.out as ZodLike);
      const convert = afterPreprocess(def.out as ZodLike);
      const run = withRun(out, ({ value, issues }, context) =>
        out._zod.run({ value: convert(value), issues }, context),
      );
      return withDefinition(schema, { out: run });
    }
    const children = childrenOf(schema);
    if (children.length === 0) {
      // This prepares the schema's patterns, which the copy shares.
      if (def.type === "string")
        compile(withDefinition(schema, { checks: def.checks?.filter((one) => !isRefinement(one)) }));
      return schema;
    }
    if (def.type !== "object" || anywhereIn(children, callsApp)) return mapChildren(schema, visit);
    // Only the object as a whole is refined, so its fields can be compiled together.
    const copy = withDefinition(schema, {});
    const fields = compile(withDefinition(schema, { checks: [] }));
    copy._zod.parse = (payload, context) => fields._zod.run(payload, context);
    return copy;
  }

  function visit(schema: ZodLike): ZodLike {
    const copy = copies.get(schema) ?? copyOf(schema);
    copies.set(schema, copy);
    return copy;
  }

  const copy = visit(root);
  // Copies the parts that wait, now rather than during a request.
  anywhereIn([copy], () => false);
  return copy;
}

export function zodValidator(schema: ZodLike, options: ZodOptions): Validator {
  const { _zod } = prepare(schema, options);
  // Left open, it lets a callback return a promise or not.
  const async = anywhereIn([schema], callsApp) ? undefined : false;
  let wording: ZodLike | undefined;

  function finish(payload: Payload): SchemaResult {
    if (payload.issues.length === 0) return { value: payload.value };
    const issues = payload.issues.slice(0, MAX_FIELD_ERRORS + 1);
    for (const { keys } of issues) keys?.splice(MAX_FIELD_ERRORS);
    // Zod gives issues their messages only on the way out of a schema.
    wording ??= withRun(schema, ({ value }) => value as Payload);
    return wording["~standard"].validate({ issues }) as SchemaResult;
  }

  return (value) => {
    let result: Payload | Promise<Payload>;
    try {
      result = _zod.run({ value, issues: [] }, { async });
    } catch (error) {
      // Zod Mini's transforms must be told beforehand that they may return a promise.
      if (!(error instanceof Error && error.message.startsWith("Encountered Promise"))) throw error;
      result = _zod.run({ value, issues: [] }, { async: true });
    }
    return result instanceof Promise ? result.then(finish) : finish(result);
  };
}
