import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";

/** The mock that the service calls, on loopback. */
export async function startUpstream() {
  const hits = new Map<string, number>();
  const meetings = new Map<string, ServerResponse[]>();
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, "http://upstream");
    const parameter = (name) => url.searchParams.get(name);
    const hit = (hits.get(request.url) ?? 0) + 1;
    hits.set(request.url, hit);
    if (url.pathname === "/refuse-early") return void response.writeHead(413).end("too much");
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    switch (url.pathname) {
      case "/echo":
        // Written in two parts, so that it goes out chunked.
        response.setHeader("x-seen", request.headers["x-custom"] ?? "").write(body.subarray(0, 1));
        return void response.end(body.subarray(1));
      case "/redirect":
        return void response
          .writeHead(Number(parameter("status") ?? 302), { location: parameter("to") ?? request.url })
          .end();
      case "/flaky":
        return void (hit === 1 ? request.socket.destroy() : response.writeHead(hit === 2 ? 503 : 200).end(`${hit}`));
      case "/meet": {
        // Answers only once three calls are waiting at the same time.
        const waiting = [...(meetings.get(parameter("id")) ?? []), response];
        meetings.set(parameter("id"), waiting);
        if (waiting.length === 3) for (const one of waiting) one.end("met");
        return;
      }
      case "/silent":
        return;
      case "/stall":
        return void response.write("begun");
      case "/cut":
        return void response.writeHead(200, { "content-length": 100 }).write("begun", () => request.socket.destroy());
      case "/big":
        return void response.end(Buffer.alloc(Number(parameter("size")), 97));
      default:
        response.writeHead(Number(parameter("status") ?? 200), { "set-cookie": ["a=1", "b=2"] });
        response.end(
          JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body: body.toString() }),
        );
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    hits: (path: string) => hits.get(path) ?? 0,
    close: () => server.close().closeAllConnections(),
  };
}
