import { once } from "node:events";
import { request as httpRequest, type IncomingMessage } from "node:http";
import { build } from "../build/build.ts";
import type { ComponentOptions } from "../commands/shared-options.ts";
import { readBuiltService } from "../project/built-service.ts";
import type { Address } from "../serve/address.ts";
import { asWireText, type HttpReply, type HttpRequest, headersOf } from "../serve/http-server.ts";
import { prepareService } from "../serve/runtime.ts";
import { failure, messageOf } from "../terminal.ts";
import type { StartVersion } from "./version.ts";

const CONNECTION_HEADER = /^(connection|keep-alive|transfer-encoding|expect|upgrade)$/;

async function forward(address: Address, { method, path, headers, body }: HttpRequest): Promise<HttpReply> {
  const outgoing = httpRequest({ ...address, method, path, agent: false, setHost: false });
  for (const [name, value] of headers)
    if (!CONNECTION_HEADER.test(name)) outgoing.appendHeader(name, asWireText(value));
  if (body.length > 0) outgoing.setHeader("content-length", body.length);
  const [response] = (await once(outgoing.end(body), "response")) as [IncomingMessage];
  const kept = headersOf(response).filter(([name]) => !CONNECTION_HEADER.test(name));
  const chunks = response.on("error", () => {})[Symbol.asyncIterator]();
  const stream = { read: async () => (await chunks.next()).value, cancel: async () => void response.destroy() };
  return { status: response.statusCode as number, headers: kept, stream };
}

/** Builds and runs the real component, on a port of its own so that the public one stays open through a rebuild. */
export function onWasm(entry: string, outDir: string, options: ComponentOptions): StartVersion {
  return async (_bundle, env) => {
    const { service } = await build({ entry, outDir, ...options });
    const launch = await prepareService(readBuiltService(service));
    const running = await launch({ host: "127.0.0.1", port: 0 }, env);
    running.failed.catch((error) => failure(`${messageOf(error)} Save a file to start it again.`));
    return { answer: (request) => forward(running.address, request), retire: running.stop };
  };
}
