// A schema's values as they travel: under their wire names, and with the types that JSON has.

/** A client's own values become text or JSON on the way out; a response's have come through JSON. */
export type Side = "input" | "output";

type Scalar = string | number | boolean | null | undefined;

/** What `JSON.parse` gives for a value that the service wrote. */
export type Parsed<Value> = unknown extends Value
  ? unknown
  : Value extends Scalar
    ? Value
    : Value extends bigint
      ? string
      : Value extends { toJSON(): infer Json }
        ? Json
        : Value extends ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>
          ? Record<string, never>
          : Value extends readonly unknown[]
            ? { -readonly [Index in keyof Value]: Parsed<Value[Index]> }
            : {
                -readonly [Key in keyof Value as Value[Key] extends (...values: never[]) => unknown
                  ? never
                  : Key]: Parsed<Value[Key]>;
              };

/** What a client may give where a schema takes `Value`. */
type Given<Value> = Value extends Date | bigint ? Value | string : Value extends File ? Blob : Value;

type ValueOf<Schema, On extends Side> = Schema extends { "~standard": { types?: infer Types } }
  ? NonNullable<Types> extends { [Key in On]: infer Value }
    ? Value
    : unknown
  : unknown;

type Def<Members> = { _zod: { def: Members } };

type WireName<Schema, Key> = "~wireName" extends keyof Schema
  ? NonNullable<Schema["~wireName"]>
  : Schema extends Def<{ innerType: infer Inner }>
    ? WireName<Inner, Key>
    : Schema extends Def<{ in: infer In; out: infer Out }>
      ? WireName<In, WireName<Out, Key>>
      : Key;

type WireObject<Shape, Value, On extends Side> = {
  -readonly [Key in keyof Value as Key extends keyof Shape
    ? WireName<Shape[Key], Key> & PropertyKey
    : Key]: Key extends keyof Shape ? Wire<Shape[Key], On> : Leaf<Value[Key], On>;
};

type Leaf<Value, On extends Side> = On extends "input" ? Given<Value> : Parsed<Value>;

type List<Item, On extends Side> = On extends "input" ? readonly Wire<Item, On>[] : Wire<Item, On>[];

type WireMap<Key, Item, On extends Side> =
  | (Wire<Key, "output"> extends Scalar ? { [key: string]: Wire<Item, On> } : [Wire<Key, On>, Wire<Item, On>][])
  | (On extends "input"
      ? Wire<Key, "output"> extends Scalar
        ? ReadonlyMap<Wire<Key, On>, Wire<Item, On>>
        : never
      : never);

type WireZod<Schema, Members, On extends Side> = Members extends { type: "object"; shape: infer Shape }
  ? WireObject<Shape, ValueOf<Schema, On>, On>
  : Members extends { type: "array"; element: infer Item }
    ? List<Item, On>
    : Members extends { innerType: infer Inner }
      ? Exclude<Wire<Inner, On>, undefined> | Extract<ValueOf<Schema, On>, null | undefined>
      : Members extends { options: readonly (infer Option)[] }
        ? Wire<Option, On>
        : Members extends { type: "record"; valueType: infer Item }
          ? WireRecord<ValueOf<Schema, On>, Item, On>
          : Members extends { type: "set"; valueType: infer Item }
            ? List<Item, On> | (On extends "input" ? ReadonlySet<Wire<Item, On>> : never)
            : Members extends { type: "map"; keyType: infer Key; valueType: infer Item }
              ? WireMap<Key, Item, On>
              : Members extends { type: "tuple"; items: infer Items; rest: null }
                ? { -readonly [Index in keyof Items]: Wire<Items[Index], On> }
                : Members extends { left: infer Left; right: infer Right }
                  ? Wire<Left, On> & Wire<Right, On>
                  : Members extends { getter: () => infer Inner }
                    ? Wire<Inner, On>
                    : Members extends { in: infer In; out: infer Out }
                      ? Wire<On extends "output" ? Out : In extends Def<{ type: "transform" }> ? Out : In, On>
                      : Leaf<ValueOf<Schema, On>, On>;

type WireRecord<Value, Item, On extends Side> = { [Key in keyof Value]: Wire<Item, On> };

/** What travels for a schema: in a request on the `input` side, and in a response on the `output` side. */
export type Wire<Schema, On extends Side> =
  Schema extends Def<infer Members> ? WireZod<Schema, Members, On> : Leaf<ValueOf<Schema, On>, On>;
