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

/** A copy of `schema` that parses with `parse`, and then runs its checks. */
export function withParse(schema: ZodLike, parse: Run): ZodLike {
  const copy = withDefinition(schema, {});
  copy._zod.parse = parse;
  if (!schema._zod.def.checks?.length) copy._zod.run = parse;
  return copy;
}

/** The members of a definition that a collection runs once for each of its items. */
const ITEM_PARTS = ["element", "keyType", "valueType", "rest", "catchall"];

export function isCollection({ _zod: { def } }: ZodLike): boolean {
  return ITEM_PARTS.some((name) => def[name as "rest"]);
}

/** After this many items in Zod's interpreter, compiling their schema pays. */
const ITEMS_WORTH_COMPILING = 100;

/** A collection stops at this many. Each costs as much as checking some fifty valid items. */
const MAX_ITEM_ISSUES = 20;

/** The issues that items have had so far. Only differences of it mean anything. */
let issueCount = 0;

export const issueMark = (): number => issueCount;

/** Runs one item of a collection, and counts its issues. */
export function runItem(item: ZodLike, payload: Payload, context: Parameters<Run>[1]): ReturnType<Run> {
  const before = issueCount;
  const result = item._zod.run(payload, context);
  if (result instanceof Promise) return result;
  // A union has one issue for all those of its options.
  issueCount = result.issues.length > 0 ? Math.max(issueCount, before + result.issues.length) : before;
  return result;
}

/** Whether a collection has failed whatever the rest holds. If so, no refinement may see the unchecked items. */
export function hasTooManyIssuesSince(mark: number, { issues }: Payload): boolean {
  const first = issues[0];
  if (!first || issueCount - mark < MAX_ITEM_ISSUES) return false;
  first.continue = false;
  first.stoppedEarly = true;
  return true;
}

/** The run of a collection that is under way. It is also what is thrown to end that run. */
interface Progress {
  payload?: Payload;
  issuesBefore?: number;
  /** Whether nothing is lost by leaving Zod's loop with an exception. */
  canLeave?: () => boolean;
}

function limitItem(item: ZodLike, progress: { current: Progress }, optimize: SchemaOptimizer | undefined): ZodLike {
  let runs = 0;
  let compiled = item;
  return withRun(item, (own, context) => {
    const { current } = progress;
    const first = current.payload?.issues[0];
    if (first && hasTooManyIssuesSince(current.issuesBefore ?? 0, current.payload as Payload)) {
      if (current.canLeave?.()) throw current;
      return own;
    }
    if (!first && ++runs === ITEMS_WORTH_COMPILING && optimize) compiled = optimize(item) as ZodLike;
    // Once compiled code has failed, Zod uses no more of it in the same context.
    const result = runItem(compiled, own, compiled === item ? context : {});
    if (result instanceof Promise) current.canLeave = undefined;
    return result;
  });
}

/** Items with asynchronous checks report late, and Zod passes a list of issues on as a call's arguments. */
function dropLateIssues(payload: Payload): Payload {
  if (payload.issues.splice(MAX_FIELD_ERRORS + 1).length > 0)
    (payload.issues[0] as { continue?: boolean }).continue = false;
  return payload;
}

function limitCollection({ _zod }: ZodLike, progress: { current: Progress }): void {
  const inner = new _zod.constr(_zod.def)._zod;
  // Zod wraps `parse` to track cycles, which an exception would upset. It unwraps it in a schema that has none.
  const tracking = inner.parse;
  const canLeave = (): boolean => inner.parse !== tracking;
  _zod.parse = (payload, context) => inner.parse(payload, context);
  _zod.run = (payload, context) => {
    const outer = progress.current;
    const own: Progress = { payload, issuesBefore: issueCount, canLeave };
    progress.current = own;
    try {
      const result = inner.run(payload, context);
      return result instanceof Promise ? result.then(dropLateIssues) : result;
    } catch (thrown) {
      if (thrown !== own) throw thrown;
      return payload;
    } finally {
      progress.current = outer;
    }
  };
}

/**
 * A copy of `schema` with `change` applied to each schema directly inside it. If it is a collection, it stops once it
 * has enough issues for a response: Zod would go on, at many times the cost of a valid item.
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
