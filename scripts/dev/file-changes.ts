import { statSync } from "node:fs";

function stamp(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "missing";
  }
}

/** Notices changes by polling, which also works in containers and on network drives, where events get lost. */
export class FileChanges {
  #stamps = new Map<string, string>();

  /** Watches just these. A file that is new to us and was written after `readAt` counts as changed. */
  watch(paths: Iterable<string>, readAt = Number.POSITIVE_INFINITY): void {
    const first = (path: string) => {
      const now = stamp(path);
      const changedAt = Number(now.split(" ")[3]);
      return changedAt >= readAt && changedAt <= Date.now() + 1 ? "unread" : now;
    };
    this.#stamps = new Map([...paths].map((path) => [path, this.#stamps.get(path) ?? first(path)]));
  }

  get paths(): string[] {
    return [...this.#stamps.keys()];
  }

  get hasChanges(): boolean {
    return this.paths.some((path) => this.#stamps.get(path) !== stamp(path));
  }

  /** The paths that changed since the last call. */
  take(): string[] {
    return this.paths.filter((path) => {
      const before = this.#stamps.get(path);
      this.#stamps.set(path, stamp(path));
      return before !== this.#stamps.get(path);
    });
  }
}
