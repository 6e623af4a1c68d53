import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";

/** How many connections in a row a client must drop after one request before we close them for it. */
const STREAK = 8;
/** One in this many is left open all the same, to learn when the client starts to reuse them. */
const PROBE_EVERY = 32;
/** A pool also drops connections, but only after they have been idle. */
const PROMPTLY = 1000;
const MOST_CLIENTS = 10_000;

/**
 * The side that closes a TCP connection first keeps its port for a minute. A client that opens a connection for each
 * call, as wasmtime does, runs out of ports at some 470 calls a second, while a server has one port for all. So we close
 * first for the clients that never reuse a connection, and leave it open for those that do.
 */
export class ConnectionReuse {
  readonly #answers = new WeakMap<Socket, number>();
  /** For each address, how many of its connections in a row have had one request. */
  readonly #streaks = new Map<string, number>();

  /** Call once for each answer. */
  shouldClose({ socket, complete, headers }: IncomingMessage): boolean {
    const earlier = this.#answers.get(socket) ?? 0;
    if (earlier > 1) return false;
    this.#answers.set(socket, earlier + 1);
    const address = socket.remoteAddress ?? "";
    if (earlier === 1) this.#streaks.delete(address);
    // Closing on an unread upload would reset the connection before the client has seen the answer.
    if (earlier === 1 || !complete || headers.connection === "close") return false;
    const streak = this.#streaks.get(address) ?? 0;
    if (streak >= STREAK) {
      this.#setStreak(address, streak + 1);
      return (streak + 1) % PROBE_EVERY !== 0;
    }
    const answeredAt = performance.now();
    socket.once("close", () => {
      const wasDropped = this.#answers.get(socket) === 1 && performance.now() - answeredAt < PROMPTLY;
      if (wasDropped) this.#setStreak(address, (this.#streaks.get(address) ?? 0) + 1);
    });
    return false;
  }

  #setStreak(address: string, streak: number): void {
    if (this.#streaks.size >= MOST_CLIENTS) this.#streaks.clear();
    this.#streaks.set(address, streak);
  }
}
