// The servers that the clients under test talk to.
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";

const TEXT = "é".repeat(50_000);
const COMPRESSED = {
  gzip: ["gzip", gzipSync(TEXT)],
  deflate: ["deflate", deflateSync(TEXT)],
  raw: ["deflate", deflateRawSync(TEXT)],
  twice: ["deflate, gzip", gzipSync(deflateSync(TEXT))],
  // The checksum is what is wrong.
  damaged: ["gzip", gzipSync(TEXT).map((byte, at, { length }) => (at === length - 6 ? ~byte : byte))],
};
const LISTING = `<?xml version="1.0"?><ListBucketResult><Contents><Key>a &amp; é</Key><Size>6</Size><LastModified>2024-01-15T10:00:00.000Z</LastModified></Contents></ListBucketResult>`;

export async function startMock() {
  const objects = new Map();
  let openGate = () => {};

  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const { method, headers, url: path } = request;
    const { pathname, searchParams } = new URL(path, "http://mock");
    const [, route, detail] = pathname.split("/");
    const json = (value, status = 200) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value));
    const answers = {
      status: () => response.writeHead(Number(detail)).end(),
      redirect: () => response.writeHead(Number(detail), { location: encodeURI(searchParams.get("to")) }).end("moved"),
      loop: () => response.writeHead(302, { location: "/loop" }).end(),
      compressed: () =>
        response.writeHead(200, { "content-encoding": COMPRESSED[detail][0] }).end(COMPRESSED[detail][1]),
      never() {},
      endless: () => response.write("first"),
      cut: () => response.writeHead(200, { "content-length": 9 }).write("half", () => response.destroy()),
      gate: () => gate.opened.then(() => response.end()),
      async form() {
        const form = await new Response(body, { headers }).formData();
        json([form.get("a"), form.get("f").name, form.get("f").type, await form.get("f").text()]);
      },
      openai() {
        if (method === "GET") return json({ error: { message: "No such model" } }, 404);
        const { stream, messages } = JSON.parse(body);
        if (!stream) return json({ choices: [{ message: messages[0] }] });
        response.writeHead(200, { "content-type": "text/event-stream" });
        for (const content of messages[0].content.split(" "))
          response.write(`data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`);
        return response.end("data: [DONE]\n\n");
      },
      s3() {
        if (!headers.authorization?.startsWith("AWS4-HMAC-SHA256 Credential=dummy/"))
          return response.writeHead(403).end();
        if (method === "PUT") return objects.set(pathname, body) && response.end();
        if (searchParams.has("list-type")) return response.end(LISTING);
        const stored = objects.get(pathname);
        objects.delete(pathname);
        return stored ? response.end(stored) : response.writeHead(404).end("<Error><Code>NoSuchKey</Code></Error>");
      },
    };
    if (answers[route]) answers[route]();
    else json({ method, path, headers, body: `${body}` });
  });
  /** Holds a call to `/gate` until it is opened. */
  const gate = {
    opened: Promise.resolve(),
    close() {
      gate.opened = new Promise((resolve) => {
        openGate = resolve;
      });
    },
    open: () => openGate(),
  };
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    gate,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
