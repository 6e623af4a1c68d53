const DEEP = 200_000;

function nested(wrap: (inner: any) => any, innermost: any = 1) {
  let value = innermost;
  for (let left = DEEP; left > 0; left--) value = wrap(value);
  return value;
}

let depth = 0;

/** Each recurses through another part of the engine, further than any stack allows. */
export const RUNAWAY: Record<string, () => unknown> = {
  calls: function again() {
    return depth++ + again();
  },
  async: async function again() {
    depth++;
    await again();
  },
  generators: () => {
    function* again() {
      depth++;
      yield* again();
    }
    return [...again()];
  },
  callbacks: function again() {
    return [depth++].map(again);
  },
  sort: function again() {
    return [depth++, 1].sort(again);
  },
  replace: function again() {
    return `${depth++}`.replace(/./, again);
  },
  apply: function again() {
    return depth++ + Reflect.apply(again, null, []);
  },
  getters: () =>
    ({
      get again() {
        return depth++ + this.again;
      },
    }).again,
  conversions: () => {
    const again = { toString: () => `${depth++}${again}` };
    return `${again}`;
  },
  constructors: () => {
    class Again {
      inner = depth++ + (new Again() as any);
    }
    return new Again();
  },
  proxies: () => nested((inner) => new Proxy(inner, {}), {}).a,
  bound: () =>
    nested(
      (inner) => Object.defineProperty(inner.bind(null), "name", { value: "" }),
      () => 1,
    )(),
  join: () => `${nested((inner) => [inner])}`,
  flat: () => nested((inner) => [inner]).flat(DEEP),
  "JSON.stringify": () => JSON.stringify(nested((inner) => ({ inner }))),
  "JSON.parse": () => JSON.parse(`${"[".repeat(DEEP)}${"]".repeat(DEEP)}`, (_key, value) => value),
  patterns: () => new RegExp(`${"(?:".repeat(DEEP)}${")".repeat(DEEP)}`).test(""),
  source: () => new Function(`return ${"[(".repeat(DEEP)}1${")]".repeat(DEEP)}`)(),
};

/** The name of what `kind` threw, and how many calls of its own it had made by then. */
export async function overflow(kind: string) {
  depth = 0;
  try {
    await RUNAWAY[kind]();
    return { depth };
  } catch (error) {
    return { depth, error: (error as Error).name };
  }
}
