import type { SortKey } from "../sql/order.ts";
import type { Model } from "./model.ts";

/** Clients choose the order, so there has to be a bound. Further orders are worked out on each request. */
const mostOrders = 200;

/** Keeps what `make` gives for each order of each resource. It may depend on nothing else. */
export function bySort<Value>(
  make: (sort: readonly SortKey[], model: Model) => Value,
): (sort: readonly SortKey[], model: Model) => Value {
  const ofModels = new WeakMap<Model, Map<string, Value>>();
  return (sort, model) => {
    let name = "";
    for (let index = 0; index < sort.length; index++) {
      const { field, desc, nulls } = sort[index] as SortKey;
      name += `${desc} ${nulls} ${field?.length} ${field}`;
    }
    const known = ofModels.get(model) ?? new Map<string, Value>();
    let value = known.get(name);
    if (value === undefined) {
      value = make(sort, model);
      if (known.size < mostOrders) ofModels.set(model, known.set(name, value));
    }
    return value;
  };
}
