// Compiled code says only that a value failed, and Zod's interpreter then starts over to say why. A long list is
// therefore checked in batches, so that only a batch with a bad item in it is gone through again.
import type { SchemaOptimizer } from "./standard-schema.ts";
import { hasTooManyIssuesSince, issueMark, runItem, withDefinition, withParse, withRun } from "./zod-copy.ts";
import { checksOf, type Payload, partsOf, type Run, type ZodLike } from "./zod-internals.ts";

const BATCH_LENGTH = 64;

/** The schema of the items of a list, or of the values of a record that takes any key. */
export function batchableItem({ _zod: { def } }: ZodLike): ZodLike | undefined {
  if (def.type !== "record") return def.element;
  const key = def.keyType as ZodLike;
  return key._zod.def.type === "string" && checksOf(key).length === 0 ? def.valueType : undefined;
}

/** Gives the parsed items, or `undefined` if one of them may be invalid. */
type BatchParser = (items: unknown[]) => unknown[] | undefined;

function compileBatch(schema: ZodLike, element: ZodLike, optimize: SchemaOptimizer): BatchParser | undefined {
  // The compiler goes by the definition alone, so a record's class can stand for a list too.
  const list = withDefinition(schema, { type: "array", element, checks: [] });
  const unexplained = withRun(list, () => ({ value: undefined, issues: [] }));
  // Zod takes a property that is still behind a getter for a cycle, and would not compile it.
  partsOf([unexplained]);
  const { _zod } = optimize(unexplained) as ZodLike;
  if (_zod === unexplained._zod) return undefined;
  return (value) => (_zod.run({ value, issues: [] }, {}) as Payload).value as unknown[] | undefined;
}

/** Zod refuses a longer list before it looks at the items. */
function mostItems(schema: ZodLike): number {
  const limits = checksOf(schema).map(({ _zod: { def } }) => def.maximum ?? def.length ?? Infinity);
  return Math.min(...limits);
}

/**
 * A copy of a list or record with none of the app's code in its items, or `undefined` if they cannot be compiled.
 * `element` and `item` are copies of the items' schema: one to compile, and one that says what is wrong with an item.
 */
export function inBatches(
  schema: ZodLike,
  element: ZodLike,
  item: ZodLike,
  optimize: SchemaOptimizer,
): ZodLike | undefined {
  const parseBatch = compileBatch(schema, element, optimize);
  if (!parseBatch) return undefined;
  const { _zod: usual } = withDefinition(schema, {});
  const limit = mostItems(schema);

  /** Adds the items' issues to `payload`, under their `keys` or else their indexes. */
  const parseItems = (items: unknown[], payload: Payload, keys?: string[]): unknown[] => {
    const mark = issueMark();
    const parsed: unknown[] = [];
    for (let start = 0; start < items.length; start += BATCH_LENGTH) {
      const batch = items.slice(start, start + BATCH_LENGTH);
      const valid = parseBatch(batch);
      if (valid) {
        // Spreading would go through an iterator, which is several times slower in an interpreter.
        parsed.push.apply(parsed, valid);
        continue;
      }
      // Once compiled code has failed, Zod uses no more of it in the same context. That suits a run of bad items.
      let context = {};
      for (let index = start; index < start + batch.length; index++) {
        const { value, issues } = runItem(item, { value: items[index], issues: [] }, context) as Payload;
        if (issues.length === 0) context = {};
        parsed.push(value);
        for (let at = 0; at < issues.length; at++) {
          const issue = issues[at] as Payload["issues"][number];
          issue.path ??= [];
          issue.path.unshift(keys ? (keys[index] as string) : index);
          payload.issues.push(issue);
        }
        if (issues.length > 0 && hasTooManyIssuesSince(mark, payload)) return parsed;
      }
    }
    return parsed;
  };

  const parseList: Run = (payload, context) => {
    const { value } = payload;
    if (!Array.isArray(value) || value.length > limit) return usual.parse(payload, context);
    const parsed = parseItems(value, payload);
    parsed.length = value.length;
    payload.value = parsed;
    return payload;
  };

  const parseRecord: Run = (payload, context) => {
    const { value } = payload;
    if (!value || Object.getPrototypeOf(value) !== Object.prototype) return usual.parse(payload, context);
    const keys = Object.keys(value);
    const values = Object.values(value);
    if (Object.hasOwn(value, "__proto__")) {
      const at = keys.indexOf("__proto__");
      for (const entries of [keys, values]) entries.splice(at, 1);
    }
    const parsed = parseItems(values, payload, keys);
    const record: Record<string, unknown> = {};
    for (let index = 0; index < parsed.length; index++) record[keys[index] as string] = parsed[index];
    payload.value = record;
    return payload;
  };

  const isRecord = schema._zod.def.type === "record";
  const parse = isRecord ? parseRecord : parseList;
  // An engine compiles a function on its first call, which would be in every fresh instance.
  parse({ value: isRecord ? {} : [], issues: [] }, {});
  parseBatch([]);
  return withParse(schema, parse);
}
