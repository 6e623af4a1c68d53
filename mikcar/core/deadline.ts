/** Settles as `work` does, or rejects with `expired()` after `milliseconds`. The work itself is not stopped. */
export function withDeadline<T>(work: Promise<T>, milliseconds: number, expired: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(expired()), milliseconds);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
