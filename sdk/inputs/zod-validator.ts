// Zod's own `validate` runs a schema twice if it is asynchronous or throws, and compiled code hands a failure to the
// interpreter to run again. Here the app's refinements and transforms run once, and only the rest is compiled.
import { MAX_FIELD_ERRORS } from "../core/problem.ts";
import type { SchemaOptimizer, SchemaResult, Validator } from "./standard-schema.ts";
import { batchableItem, inBatches } from "./zod-batches.ts";
import { isCollection, mapChildren, withDefinition, withParse, withRun } from "./zod-copy.ts";
import {
  anywhereIn,
  childrenOf,
  isPreprocess,
  isRefinement,
  type Payload,
  partsOf,
  type Run,
  type ZodLike,
} from "./zod-internals.ts";
import { keepTrial, usingTrials, withOwnTrials } from "./zod-trials.ts";

export interface ZodOptions {
  optimize: SchemaOptimizer | undefined;
  /** Whether the outermost lists and records are checked in batches. It needs `optimize`, and pays on a large input. */
  batches?: boolean | undefined;
  /** Whether the schema is an alternative of a union that a conversion tries. */
  isTrial?: boolean | undefined;
  /** Makes the function that converts what a preprocessor returns into what `schema` wants. */
  afterPreprocess(schema: ZodLike): (value: unknown) => unknown;
}

function callsApp(schema: ZodLike): boolean {
  const { def } = schema._zod;
  return def.type === "custom" || def.transform !== undefined || (def.checks?.some(isRefinement) ?? false);
}

/** Whether `batches` would change anything. Zod compiles no schema that holds itself. */
export function canUseBatches(schema: ZodLike): boolean {
  const isRecursive = (part: ZodLike): boolean => partsOf(childrenOf(part)).includes(part);
  return anywhereIn([schema], batchableItem) && !anywhereIn([schema], isRecursive);
}

function canCompileAround(schema: ZodLike): boolean {
  const { shape, catchall } = schema._zod.def;
  const fields = Object.values(shape ?? {});
  // Compiled code takes a promise for a failure, and passes over a failure in a field that was left out.
  const mayBeSkipped = fields.some(({ _zod }) => _zod.optin === "defaulted" && _zod.optout === "optional");
  if (!shape || mayBeSkipped || (catchall && anywhereIn([catchall], callsApp))) return false;
  return !partsOf(fields).includes(schema);
}

/** A schema of a type that Zod's compiler does not know, so that compiled code calls `run` for it. */
function uncompiled({ _zod: { optin, optout, traits } }: ZodLike, run: Run): ZodLike {
  // A function in the definition also keeps the optimizer from trying the schema on samples.
  return { _zod: { def: { type: "uncompiled", run }, run, optin, optout, traits, bag: {} } } as unknown as ZodLike;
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
function prepare(root: ZodLike, options: ZodOptions): ZodLike {
  const { optimize, afterPreprocess, batches } = options;
  const copies = new Map<ZodLike, ZodLike>();
  const runsApart = (schema: ZodLike): boolean =>
    anywhereIn([schema], (part) => callsApp(part) || (batches && batchableItem(part)));

  function compile(schema: ZodLike): ZodLike {
    const copy = limited(schema, optimize);
    // Zod takes a property that is still behind a getter for a cycle, and would not compile it.
    partsOf([copy]);
    return (optimize?.(copy) ?? copy) as ZodLike;
  }

  function copyOf(schema: ZodLike): ZodLike {
    const { def } = schema._zod;
    if (!runsApart(schema)) return compile(schema);
    if (batches && optimize && isCollection(schema) && !def.shape) {
      const item = batchableItem(schema);
      const batched =
        item && !anywhereIn([item], callsApp) && inBatches(schema, limited(item, optimize), visit(item), optimize);
      return batched || prepare(schema, { ...options, batches: false });
    }
    if (isPreprocess(schema)) {
      const out = visit(def.out as ZodLike);
      const convert = afterPreprocess(def.out as ZodLike);
      const run = withRun(out, ({ value, issues }, context) =>
        withOwnTrials(() => out._zod.run({ value: convert(value), issues }, context)),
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
    if (def.type === "union" && children.length > 1) {
      return mapChildren(schema, (one) => (anywhereIn([one], callsApp) ? usingTrials(one, visit(one)) : visit(one)));
    }
    return optimize && canCompileAround(schema) ? compileAround(schema) : mapChildren(schema, visit);
  }

  /** Compiles an object but for the fields that run apart, which run once however often Zod asks for them. */
  function compileAround(schema: ZodLike): ZodLike {
    let results: ReturnType<Run>[] = [];
    let outer: Parameters<Run>[1] = {};
    const fields = Object.entries(schema._zod.def.shape ?? {}).map(([key, field], index) => {
      if (!runsApart(field)) return [key, field];
      const { _zod } = visit(field);
      return [key, uncompiled(field, (payload) => (results[index] ??= _zod.run(payload, outer)))];
    });
    const { _zod } = compile(withDefinition(schema, { shape: Object.fromEntries(fields), checks: [] }));
    return withParse(schema, (payload, context) => {
      outer = context;
      try {
        return _zod.run(payload, {});
      } finally {
        results = [];
      }
    });
  }

  function visit(schema: ZodLike): ZodLike {
    const copy = copies.get(schema) ?? copyOf(schema);
    copies.set(schema, copy);
    return copy;
  }

  const copy = visit(root);
  // Zod sets up an object or a list on its first use, which would be in every fresh instance. A value of the wrong
  // type gets that done and reaches none of the app's code.
  for (const { _zod } of partsOf([...copies.values()])) {
    if (/^(?:object|array|record|tuple|set|map)$/.test(_zod.def.type)) _zod.parse({ value: undefined, issues: [] }, {});
  }
  return copy;
}

export function zodValidator(schema: ZodLike, options: ZodOptions): Validator {
  const prepared = prepare(schema, options);
  const { _zod } = prepared;
  // Left open, it lets a callback return a promise or not, and keeps Zod from generating code for input that failed.
  const isCompiled = (): boolean => prepared !== limited(schema, options.optimize);
  const async = anywhereIn([schema], callsApp) || isCompiled() ? undefined : false;
  const keepsTrials = options.isTrial && anywhereIn([schema], callsApp);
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
    if (keepsTrials) keepTrial(schema, value, result);
    return result instanceof Promise ? result.then(finish) : finish(result);
  };
}
