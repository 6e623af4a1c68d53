import { Problem } from "../core/problem.ts";
import type { Middleware } from "../router/types.ts";

/** The largest delay that timers take everywhere. */
const MAX_MILLISECONDS = 2 ** 31 - 1;

/** Answers 504 if what follows is still waiting after this long. It cannot interrupt code that is computing. */
export function timeout(milliseconds: number): Middleware {
  if (!(milliseconds > 0 && milliseconds <= MAX_MILLISECONDS)) {
    throw new RangeError(`timeout needs milliseconds from 1 to ${MAX_MILLISECONDS}, not ${milliseconds}`);
  }
  return (_context, next) =>
    new Promise((resolve, reject) => {
      const detail = `The request took over ${milliseconds} ms`;
      const timer = setTimeout(() => reject(new Problem({ status: 504, detail })), milliseconds);
      next().then((response) => {
        clearTimeout(timer);
        resolve(response);
      });
    });
}
