import { readSize } from "../../protocol/sizes.ts";
import { Problem } from "../core/problem.ts";
import type { Middleware } from "../router/types.ts";

/** Refuses a body of more than `maxSize`, in bytes or as `100kb` or `2MB`, with 413 before anything parses it. */
export function bodyLimit(maxSize: number | string): Middleware {
  const limit = readSize("bodyLimit", `${maxSize}`, -1, () => {});
  if (limit < 0) throw new RangeError(`bodyLimit needs a size such as 1024, "100kb" or "2MB", not ${maxSize}`);
  return ({ req }, next) => {
    if (req.bytes().length <= limit) return next();
    throw new Problem({ status: 413, detail: `The request body is over ${limit} bytes` });
  };
}
