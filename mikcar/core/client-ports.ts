import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";

/**
 * Saves the ports of a client that opens a connection for each call, as wasmtime does. The side that closes a TCP
 * connection first keeps its port in TIME_WAIT for a minute, which allows some 470 calls a second. So when a client
 * closes after one whole answer, we reply with a reset, which frees its port at once. `Connection: close` would cost
 * pools their connections, and would only race the client to be the first.
 */
export function createPortSaver(
  needsIt: (address: string) => boolean,
): (message: IncomingMessage, response: ServerResponse) => void {
  /** A connection's first response, until it gets a second request. */
  const onlyResponses = new WeakMap<Socket, ServerResponse | undefined>();
  return ({ socket }, response) => {
    const isFirst = !onlyResponses.has(socket);
    onlyResponses.set(socket, isFirst ? response : undefined);
    if (!isFirst || !needsIt(socket.remoteAddress ?? "")) return;
    // Before Node's own listener, which would end the connection in the ordinary way.
    socket.prependOnceListener("end", () => {
      if (onlyResponses.get(socket)?.writableFinished && socket.writable) socket.resetAndDestroy();
    });
  };
}
