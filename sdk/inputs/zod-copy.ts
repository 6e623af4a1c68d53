// The SDK adapts copies of an app's schemas, never the schemas themselves.
import { MAX_FIELD_ERRORS } from "../core/problem.ts";
import type { SchemaOptimizer } from "./standard-schema.ts";
import { LIST_PARTS, type Payload, type Run, SINGLE_PARTS, type ZodDef, type ZodLike } from "./zod-internals.ts";

/** A copy of `schema` with these changes to its definition. */
export function withDefinition({ _zod }: ZodLike, changes: Partial<ZodDef>): ZodLike {
  // A default value is behind a getter, which has to stay one.
  const members = { ...Object.getOwnPropertyDescriptors(_zod.def), ...Object.getOwnPropertyDescriptors(changes) };
  return new _zod.constr(Object.defineProperties({}, members) as ZodDef);
}

/** A schema that looks like `schema` to Zod and its compiler, but parses with `run`. */
export function withRun({ _zod }: ZodLike, run: Run): ZodLike {
  const copy = new _zod.constr(_zod.def);
  copy._zod.run = run;
  return copy;
}

/** The members of a definition that a collection runs once for each of its items. */
const ITEM_PARTS = ["element", "keyType", "valueType", "rest", "catchall"];

export function isCollection({ _zod: { def } }: ZodLike): boolean {
  return ITEM_PARTS.some((name) => def[name as "rest"]);
}

/** After this many items in Zod's interpreter, compiling their schema pays. */
const ITEMS_WORTH_COMPILING = 500;

/** The issues that items have had so far. Only differences of it mean anything. */
let issueCount = 0;

/** The run of a collection that is under way. */
interface Progress {
  payload?: Payload;
  issuesBefore?: number;
  /** The array that Zod loops over, if it is a copy. */
  items?: unknown[];
}

function limitItem(item: ZodLike, progress: { current: Progress }, optimize: SchemaOptimizer | undefined): ZodLike {
  let runs = 0;
  let compiled = item;
  return withRun(item, (own, context) => {
    const { payload, issuesBefore = 0, items } = progress.current;
    const first = payload?.issues[0];
    if (first && issueCount - issuesBefore > MAX_FIELD_ERRORS) {
      // The collection has failed whatever the rest holds. No refinement may see the items that went unchecked.
      first.continue = false;
      if (items) items.length = 0;
      return own;
    }
    if (++runs === ITEMS_WORTH_COMPILING && optimize) compiled = optimize(item) as ZodLike;
    const before = issueCount;
    // Once compiled code has failed, Zod uses no more of it in the same context.
    const result = compiled === item ? item._zod.run(own, context) : compiled._zod.run(own, {});
    const found = (result as Partial<Payload>).issues?.length;
    // A union has one issue for all those of its options.
    issueCount = found ? Math.max(issueCount, before + found) : before;
    return result;
  });
}

/** Items with asynchronous checks report late, and Zod passes a list of issues on as a call's arguments. */
function dropLateIssues(payload: Payload): Payload {
  if (payload.issues.splice(MAX_FIELD_ERRORS + 1).length > 0)
    (payload.issues[0] as { continue?: boolean }).continue = false;
  return payload;
}

function limitCollection(collection: ZodLike, progress: { current: Progress }): void {
  const { _zod } = collection;
  const inner = withDefinition(collection, {});
  const isArray = _zod.def.type === "array";
  _zod.run = (payload, context) => {
    const outer = progress.current;
    const { value } = payload;
    const items = isArray && Array.isArray(value) && value.length > MAX_FIELD_ERRORS ? value.slice() : undefined;
    if (items) payload.value = items;
    progress.current = { payload, issuesBefore: issueCount, items };
    try {
      const result = inner._zod.run(payload, context);
      return result instanceof Promise ? result.then(dropLateIssues) : result;
    } finally {
      progress.current = outer;
    }
  };
}

/**
 * A copy of `schema` with `change` applied to each schema directly inside it. If it is a collection, it stops once it
 * has more issues than a response lists: Zod would go on, at many times the cost of a valid item.
 * `optimize` is for items that hold none of the app's code.
 */
export function mapChildren(schema: ZodLike, change: (child: ZodLike) => ZodLike, optimize?: SchemaOptimizer): ZodLike {
  const { def } = schema._zod;
  const changes: Partial<ZodDef> = {};
  const progress = { current: {} };
  for (const name of LIST_PARTS) if (def[name]) changes[name] = def[name].map((child) => change(child));
  for (const name of SINGLE_PARTS) {
    const child = def[name] && change(def[name]);
    if (child) changes[name] = ITEM_PARTS.includes(name) ? limitItem(child, progress, optimize) : child;
  }
  // A cycle goes through a lazy schema or a property, so these two wait until the copy exists.
  if (def.type === "lazy") {
    changes.getter = () => change(schema._zod.innerType as ZodLike);
    changes._cachedInner = undefined;
  }
  if (def.shape) {
    changes.shape = {};
    for (const [key, child] of Object.entries(def.shape)) {
      Object.defineProperty(changes.shape, key, { get: () => change(child), enumerable: true, configurable: true });
    }
  }
  const copy = withDefinition(schema, changes);
  if (isCollection(schema)) limitCollection(copy, progress);
  return copy;
}
