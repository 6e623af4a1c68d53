// How `Headers` and `FormData` are iterated: by position in a list that may change meanwhile.
import { define } from "../define.ts";

const ITERATOR_PROTOTYPE = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

/** Gives a class `entries`, `keys`, `values`, `forEach` and an iterator. */
export function defineIteration<Owner extends object>(
  prototype: Owner,
  name: string,
  pairsOf: (owner: Owner) => readonly (readonly [string, unknown])[],
): void {
  const steps = new WeakMap<object, () => IteratorResult<unknown>>();
  const iteratorPrototype = Object.assign(Object.create(ITERATOR_PROTOTYPE), {
    next(this: object) {
      return (steps.get(this) as () => IteratorResult<unknown>)();
    },
  });
  Object.defineProperty(iteratorPrototype, Symbol.toStringTag, { value: `${name} Iterator`, configurable: true });

  const iterate = (pick: (pair: readonly [string, unknown]) => unknown) =>
    function (this: Owner): Iterable<unknown> {
      const iterator = Object.create(iteratorPrototype);
      let index = 0;
      steps.set(iterator, () => {
        const pair = pairsOf(this)[index];
        if (!pair) return { value: undefined, done: true };
        index++;
        return { value: pick(pair), done: false };
      });
      return iterator;
    };
  const entries = iterate((pair) => [...pair]);

  function forEach(this: Owner, callback: (value: unknown, name: string, owner: Owner) => void, self?: unknown): void {
    if (typeof callback !== "function") throw new TypeError("forEach takes a function");
    for (const [key, value] of entries.call(this) as Iterable<[string, unknown]>) callback.call(self, value, key, this);
  }

  define(prototype, { entries, keys: iterate(([key]) => key), values: iterate(([, value]) => value), forEach });
  Object.defineProperty(prototype, Symbol.iterator, { value: entries, writable: true, configurable: true });
}
