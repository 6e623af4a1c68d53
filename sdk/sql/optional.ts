import { isPlainObject } from "./values.ts";

/** `Conditions` with each `undefined` gone. */
export type Given<Conditions> = {
  [Name in keyof Conditions]?: Extract<keyof Conditions[Name], `$${string}`> extends never
    ? Exclude<Conditions[Name], undefined>
    : Given<Conditions[Name]>;
};

const isModifier = (key: string): boolean => /^\$(options|ignoreCase|negate|cast)$/.test(key);

/**
 * The conditions whose values are not `undefined`, to spread into a filter. Anywhere else `undefined` is an error, so
 * that a missing value cannot widen a filter by accident.
 *
 * @example
 * ```ts
 * import { optional, sqlRead } from "mik-sdk/sql";
 *
 * export const search = (name?: string, minAge?: number) =>
 *   sqlRead("users", { filter: { active: true, ...optional({ name, age: { $gte: minAge } }) } });
 * ```
 */
export function optional<const Conditions extends object>(conditions: Conditions): Given<Conditions> {
  const given = (object: object) => Object.entries(object).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    given(conditions).flatMap(([field, value]) => {
      if (!isPlainObject(value) || field[0] === "$" || !Object.keys(value).length) return [[field, value]];
      const operators = given(value);
      return operators.every(([key]) => isModifier(key)) ? [] : [[field, Object.fromEntries(operators)]];
    }),
  ) as Given<Conditions>;
}
