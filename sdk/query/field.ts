import { textOperators } from "../sql/condition.ts";
import { checkOptions, programFault } from "../sql/errors.ts";
import type { Subject } from "../sql/writer.ts";
import type { FieldOptions, ParamOptions, ScalarType } from "./field-options.ts";
import type { QueryOperator } from "./query.ts";
import { intoArray, onlyValue, type Route } from "./sources.ts";
import { type TypedRules, valueTypes } from "./value-types.ts";

/** A field with every option settled. */
export interface Field extends TypedRules {
  readonly name: string;
  /** `string` for a `json` field, which takes no values. */
  readonly scalar: ScalarType;
  readonly shape: "scalar" | "array" | "json";
  readonly route: Route;
  /** The value, or the whole of an array. Undefined where the route itself leads to several. */
  readonly stored: Subject | undefined;
  /** Whether a row can have several values of it. */
  readonly many: boolean;
  readonly operators: readonly QueryOperator[];
  readonly defaultOperator: QueryOperator;
  readonly sortable: boolean;
  readonly selectable: boolean;
  readonly nullable: boolean;
  readonly maxIndex: number;
  readonly scale: number | undefined;
  readonly delimiter: string | undefined;
  readonly sortAsText: boolean;
  /** For a `json` field, whether a client may filter by what is inside it. */
  readonly searchable: boolean;
}

export interface Parameter extends TypedRules {
  readonly list: boolean;
  readonly default?: unknown;
}

const ruleNames = " type values min max schema required description default ";
const fieldOptionNames = `${ruleNames}column expression path link operators regex defaultOperator sortable selectable nullable maxIndex scale delimiter sortAsText `;

function scalarOf(name: string, { type, values, min, max }: FieldOptions): ScalarType {
  const scalar = (type === "json" ? "string" : `${type}`.replace(/\[\]$/, "")) as ScalarType;
  if (!Object.hasOwn(valueTypes, scalar)) programFault(name, `unknown type ${type}`);
  if ((scalar === "enum") !== !!values?.length) programFault(name, "an enum, and only an enum, has values");
  for (const bound of [min, max]) {
    if (bound !== undefined && valueTypes[scalar].read(`${bound}`) === undefined && typeof bound === "string") {
      programFault(name, `a bound must be ${valueTypes[scalar].expected}`);
    }
  }
  return scalar;
}

export function defineParameter(name: string, options: ParamOptions): Parameter {
  checkOptions(options, ruleNames);
  return { ...options, scalar: scalarOf(name, options), list: options.type.endsWith("[]") };
}

function usualOperators(scalar: ScalarType, many: boolean, isArray: boolean): QueryOperator[] {
  const operators: QueryOperator[] = ["$eq", "$ne", "$in", "$nin", "$is"];
  if (scalar !== "bool" && scalar !== "enum" && scalar !== "uuid")
    operators.push("$gt", "$gte", "$lt", "$lte", "$between");
  if (scalar === "string") operators.push(...textOperators.filter((op) => op !== "$regex"));
  if (scalar.endsWith("int")) operators.push("$bits_set", "$bits_clear");
  if (valueTypes[scalar].kind === "number") operators.push("$mod");
  if (many) operators.push("$within", "$elemMatch");
  if (isArray) operators.push("$size");
  return operators;
}

const storedAt = (route: Route, shape: Field["shape"], scalar: ScalarType): Subject | undefined =>
  route.many ? undefined : onlyValue(route, shape === "scalar" ? valueTypes[scalar].kind : "json");

export function defineField(name: string, options: FieldOptions, route: Route, isKey: boolean): Field {
  checkOptions(options, fieldOptionNames);
  const scalar = scalarOf(name, options);
  const shape = options.type === "json" ? "json" : options.type.endsWith("[]") ? "array" : "scalar";
  const many = route.many || shape === "array";
  const usual: QueryOperator[] =
    shape === "json" ? ["$is"] : usualOperators(scalar, many, shape === "array" && !route.many);
  const { selectable = !route.many, defaultOperator = "$eq", maxIndex = 0 } = options;
  // A cursor shows the values that it sorts by, so what is hidden is not sortable unless it says so.
  const { sortable = selectable && !many && shape !== "json" } = options;
  const operators = [...(options.operators ?? usual), ...(options.regex ? (["$regex"] as const) : [])];

  // Any value can be matched as text, when the field asks for that.
  const possible: readonly string[] = shape === "json" ? ["$is", "$eq", "$regex"] : [...usual, ...textOperators];
  const unfit = [...operators, defaultOperator].find((op) => !possible.includes(op));
  if (unfit) programFault(name, `${unfit} does not suit the type ${options.type}`);
  if (selectable && route.many) programFault(name, "has several values for a row, so it cannot be selected");
  if ((sortable || isKey) && (many || shape === "json")) programFault(name, "has no single value to sort by");
  if (maxIndex && shape !== "array") programFault(name, "maxIndex is for arrays");
  const { values, min, max, schema, required, description, scale, delimiter } = options;
  const nullable = !isKey && options.nullable !== false;
  return {
    name,
    scalar,
    shape,
    route,
    stored: storedAt(route, shape, scalar),
    many,
    operators,
    defaultOperator,
    sortable,
    selectable,
    nullable,
    maxIndex,
    values,
    min,
    max,
    schema,
    required,
    description,
    scale,
    delimiter,
    sortAsText: !!options.sortAsText,
    // What a client can read anyway, it can also search, unless the field lists its operators.
    searchable: shape === "json" && selectable && !options.operators,
  };
}

/** `flux.2`: one element of an array, counted from 1, as a field of its own. */
export function elementField(array: Field, index: number): Field {
  const route = intoArray(array.route, index - 1);
  return {
    ...array,
    name: `${array.name}.${index}`,
    shape: "scalar",
    route,
    stored: storedAt(route, "scalar", array.scalar),
    many: route.many,
    operators: array.operators.filter((op) => op !== "$within" && op !== "$elemMatch" && op !== "$size"),
    sortable: array.selectable,
    nullable: true,
    maxIndex: 0,
    required: false,
  };
}
