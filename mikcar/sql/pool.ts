import { unavailable } from "../core/errors.ts";

export interface Pooled {
  /** Once true, the pool closes it instead of lending it again. */
  broken: boolean;
  close(): Promise<unknown>;
}

export interface PoolOptions<Item> {
  create(): Promise<Item>;
  size: number;
  /** For items that are costly to make: grow by one each time callers have waited this many milliseconds. */
  patience?: number;
  /** Milliseconds that a caller may wait before it gets a 503. */
  waitLimit: number;
}

interface Waiter<Item> {
  resolve(item: Item): void;
  reject(error: unknown): void;
  timer: NodeJS.Timeout;
}

const SWEEP_INTERVAL = 60_000;

/** Lends connections, processes and threads, first come first served. */
export class Pool<Item extends Pooled> {
  readonly #options: PoolOptions<Item>;
  readonly #items = new Set<Item>();
  readonly #idle: Item[] = [];
  readonly #waiters = new Set<Waiter<Item>>();
  readonly #closing = new Set<Promise<unknown>>();
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_INTERVAL).unref();
  readonly #outdated = new WeakSet<Item>();
  #creating = 0;
  #fewestIdle = 0;
  #growth: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: PoolOptions<Item>) {
    this.#options = options;
  }

  acquire(): Item | Promise<Item> {
    if (this.#closed) throw unavailable("The sidecar is stopping");
    for (let item = this.#idle.pop(); item; item = this.#idle.pop()) {
      this.#fewestIdle = Math.min(this.#fewestIdle, this.#idle.length);
      if (!item.broken) return item;
      this.#discard(item);
    }
    return new Promise((resolve, reject) => {
      const { waitLimit } = this.#options;
      const timer = setTimeout(() => {
        this.#waiters.delete(waiter);
        reject(unavailable(`The database is busy: nothing came free in ${waitLimit} ms (MIKCAR_SQL_WAIT)`));
      }, waitLimit);
      const waiter = { resolve, reject, timer };
      this.#waiters.add(waiter);
      this.#grow();
    });
  }

  release(item: Item): void {
    const [waiter] = this.#waiters;
    if (item.broken || this.#closed || this.#outdated.has(item)) {
      this.#discard(item);
      this.#grow();
    } else if (waiter) {
      this.#waiters.delete(waiter);
      clearTimeout(waiter.timer);
      waiter.resolve(item);
    } else {
      this.#idle.push(item);
      clearTimeout(this.#growth);
      this.#growth = undefined;
    }
  }

  /** Closes the idle items now and the others as they come back, so that new ones take their place. */
  renew(): void {
    for (const item of this.#items) this.#outdated.add(item);
    for (const item of this.#idle.splice(0)) this.#discard(item);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    clearTimeout(this.#growth);
    this.#rejectWaiters(unavailable("The sidecar is stopping"));
    for (const item of this.#items) this.#discard(item);
    while (this.#closing.size > 0) await Promise.all(this.#closing);
  }

  #needsMore(): boolean {
    return this.#waiters.size > this.#creating && this.#items.size + this.#creating < this.#options.size;
  }

  #grow(): void {
    const { patience } = this.#options;
    if (!this.#needsMore()) return;
    if (!patience || this.#items.size + this.#creating === 0) this.#track(this.#create());
    else if (this.#creating === 0 && !this.#growth) {
      const [first] = this.#waiters;
      this.#growth = setTimeout(() => {
        this.#growth = undefined;
        // A queue that keeps moving needs no more items.
        if (first && this.#waiters.has(first) && this.#needsMore()) this.#track(this.#create());
        else this.#grow();
      }, patience);
    }
  }

  async #create(): Promise<void> {
    this.#creating++;
    let item: Item;
    try {
      item = await this.#options.create();
    } catch (error) {
      this.#creating--;
      // While others work (as when the server is at its connection limit), callers wait for those.
      if (this.#items.size === 0) this.#rejectWaiters(error);
      return;
    }
    this.#creating--;
    this.#items.add(item);
    this.release(item);
    this.#grow();
  }

  #rejectWaiters(error: unknown): void {
    for (const { timer, reject } of this.#waiters) {
      clearTimeout(timer);
      reject(error);
    }
    this.#waiters.clear();
  }

  #discard(item: Item): void {
    item.broken = true;
    if (this.#items.delete(item)) this.#track(item.close());
  }

  #track(work: Promise<unknown>): void {
    const tracked: Promise<unknown> = Promise.allSettled([work]).then(() => this.#closing.delete(tracked));
    this.#closing.add(tracked);
  }

  /** Closes what has not been needed for a whole interval, but keeps one warm. */
  #sweep(): void {
    for (const item of this.#idle.splice(0, Math.min(this.#fewestIdle, this.#items.size - 1))) this.#discard(item);
    this.#fewestIdle = this.#idle.length;
  }
}
