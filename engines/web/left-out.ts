import { define } from "./define.ts";
import { leftOut } from "./report.ts";

type Refuse = () => never;

/** Shared, since every component has dozens of placeholders. A target is, or has, the function that throws. */
const HANDLER: ProxyHandler<Refuse | { refuse: Refuse }> = {
  get(target, key) {
    if (typeof key === "symbol") return key === Symbol.hasInstance ? () => false : undefined;
    return typeof target === "function" ? target() : target.refuse();
  },
};

/**
 * Has the `typeof` of the real thing and no instances, and calls `refuse` with `name` on any other use. `refuse` must
 * be a plain function, so that `new` reaches it too.
 */
export function placeholder(refuse: (name: string) => never, name: string, isObject = false): object {
  const bound = refuse.bind(undefined, name);
  return new Proxy(isObject ? { refuse: bound } : bound, HANDLER);
}

function refuseLeftOut(name: string): never {
  return leftOut(name);
}

/** `names` are members of `owner`, separated by spaces. `prefix` goes before them in the error. */
export function markLeftOut(names: string, owner: object, prefix: string, isObject: boolean): void {
  for (const name of names.split(" ")) define(owner, { [name]: placeholder(refuseLeftOut, prefix + name, isObject) });
}
