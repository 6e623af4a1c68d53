import type { Result } from "../backend.ts";
import type { Field } from "./wire.ts";

const [TEXT, TEXT_ARRAY] = [25, 1009];
/** `date`, `timestamp` and `timestamptz`, and arrays of them. */
const TIMES = [1082, 1114, 1184];
const TIME_ARRAYS = [1182, 1115, 1185];
const [BIGINT, BIGINT_ARRAY] = [20, 1016];
const FLOATS = [700, 701, 1021, 1022];

/** Retypes the columns that pg, unlike `db`, reads from the server's own text. */
export const asDriverFields = (fields: readonly Field[]): Field[] =>
  fields.map(({ name, dataTypeID: type }) => {
    if (type === BIGINT || TIMES.includes(type)) return { name, dataTypeID: TEXT };
    return { name, dataTypeID: type === BIGINT_ARRAY || TIME_ARRAYS.includes(type) ? TEXT_ARRAY : type };
  });

export const kindsOf = (fields: readonly Field[]): Result["kinds"] =>
  fields.map(({ dataTypeID: type }) => {
    if (TIMES.includes(type) || TIME_ARRAYS.includes(type)) return "time";
    return FLOATS.includes(type) ? "float" : null;
  });
