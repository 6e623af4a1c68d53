import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { isLoopback } from "./access.ts";
import { createPortSaver } from "./client-ports.ts";
import { ConfigError, messageOf } from "./errors.ts";
import type { Exchange } from "./exchange.ts";

export interface Listener {
  port: number;
  /** Stops listening and waits for running requests. Gives how many had to be cut off after `timeout`. */
  drain(timeout: number): Promise<number>;
}

/** Longer than any client's idle time, so that it is the client that closes and no request meets a closing socket. */
const KEEP_ALIVE = 120_000;
/** A connection on which nothing moves for this long is dropped; an upload as a whole may take any time. */
const IDLE_TIMEOUT = 600_000;

export async function listen(exchange: Exchange, host: string, port: number): Promise<Listener> {
  let running = 0;
  let onIdle: (() => void) | undefined;
  const finished = () => {
    if (--running === 0) onIdle?.();
  };
  // On loopback, Linux takes a port out of TIME_WAIT when it needs one.
  const savePort = isLoopback(host) ? undefined : createPortSaver((address) => !isLoopback(address));
  const onRequest = (message: IncomingMessage, response: ServerResponse) => {
    savePort?.(message, response);
    running++;
    exchange(message, response).then(finished);
  };
  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: KEEP_ALIVE }, onRequest);
  server.on("checkContinue", onRequest).setTimeout(IDLE_TIMEOUT);

  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    const reason = inUse ? "the port is in use. Choose another with --port" : messageOf(error);
    throw new ConfigError(`Cannot listen on ${host}:${port}: ${reason}`, { cause: error });
  }

  const idle = (timeout: number) =>
    new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, timeout);
      onIdle = () => {
        clearTimeout(timer);
        resolve();
      };
      if (running === 0) onIdle();
    });

  return {
    port: (server.address() as AddressInfo).port,
    async drain(timeout) {
      server.close();
      await idle(timeout);
      const cut = running;
      server.closeAllConnections();
      // Routes that were cut off get a moment to roll back and return what they took.
      await idle(1000);
      return cut;
    },
  };
}
