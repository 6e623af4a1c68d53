import { define } from "./define.ts";
import { leftOut } from "./report.ts";

/** Has the `typeof` of the real thing and no instances, and calls `refuse` on any other use. */
export function placeholder(refuse: () => never, isObject = false): object {
  return new Proxy(isObject ? {} : class {}, {
    apply: refuse,
    construct: refuse,
    get: (_, key) => (key === Symbol.hasInstance ? () => false : typeof key === "symbol" ? undefined : refuse()),
  });
}

/** `names` are members of `owner`, separated by spaces. `prefix` goes before them in the error. */
export function markLeftOut(names: string, owner: object, prefix: string, isObject: boolean): void {
  for (const name of names.split(" ")) define(owner, { [name]: placeholder(() => leftOut(prefix + name), isObject) });
}
