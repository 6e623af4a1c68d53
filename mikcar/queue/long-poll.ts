/** How often a waiting source is asked again, for what another process sent or a lease gave back. */
const POLL_INTERVAL = 100;

interface Line {
  /** The wake-up call of each sleeping poll, longest waiting first. */
  sleepers: Set<() => void>;
  polls: number;
  /** Counts news, so that a poll can tell that some came while it was asking. */
  news: number;
  timer: NodeJS.Timeout;
}

function wakeOne(line: Line): void {
  line.sleepers.values().next().value?.();
}

/** Keeps long polls waiting. One poll of each source is woken at a time, so idle load does not grow with their number. */
export class LongPolls {
  readonly #stopping: AbortSignal;
  /** By queue or topic, then by group. */
  readonly #lines = new Map<string, Map<string, Line>>();

  constructor(stopping: AbortSignal) {
    this.#stopping = stopping;
  }

  /** Says that the queue or topic `name` may have a new message. */
  notify(name: string): void {
    for (const line of this.#lines.get(name)?.values() ?? []) {
      line.news++;
      wakeOne(line);
    }
  }

  /** Calls `take` until it gives something, `timeout` milliseconds pass, the client goes or the sidecar stops. */
  async wait<T>(name: string, group: string, timeout: number, gone: AbortSignal, take: () => Promise<T[]>) {
    const deadline = performance.now() + timeout;
    const line = this.#enter(name, group);
    const isOver = () => gone.aborted || this.#stopping.aborted;
    try {
      while (!isOver()) {
        const news = line.news;
        const taken = await take();
        const left = deadline - performance.now();
        if (taken.length > 0 || left <= 0) return taken;
        if (line.news === news && !isOver()) await this.#sleep(line, left, gone);
      }
      return [];
    } finally {
      this.#leave(name, group, line);
    }
  }

  #sleep(line: Line, duration: number, gone: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const signals = [gone, this.#stopping];
      const wake = () => {
        clearTimeout(timer);
        line.sleepers.delete(wake);
        for (const signal of signals) signal.removeEventListener("abort", wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.ceil(duration));
      line.sleepers.add(wake);
      for (const signal of signals) signal.addEventListener("abort", wake);
    });
  }

  #enter(name: string, group: string): Line {
    const groups = this.#lines.get(name) ?? new Map<string, Line>();
    const line: Line = groups.get(group) ?? {
      sleepers: new Set(),
      polls: 0,
      news: 0,
      timer: setInterval(() => wakeOne(line), POLL_INTERVAL),
    };
    line.polls++;
    this.#lines.set(name, groups.set(group, line));
    return line;
  }

  #leave(name: string, group: string, line: Line): void {
    // There may be more where this poll's messages came from, and an outage concerns the others too.
    wakeOne(line);
    if (--line.polls > 0) return;
    clearInterval(line.timer);
    const groups = this.#lines.get(name);
    groups?.delete(group);
    if (groups?.size === 0) this.#lines.delete(name);
  }
}
