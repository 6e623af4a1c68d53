import { type ClientRequest, type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import type { ChunkReader } from "../../protocol/stream.ts";
import type { HeaderList } from "../core/headers.ts";
import { currentScope } from "./node-scope.ts";
import {
  authorityOf,
  bodyFailed,
  CANCELLED,
  type Call,
  CUT_SHORT,
  type Failure,
  type FailureKind,
  type Head,
  HUNG_UP,
  type OpenCall,
  type OpenRequest,
  type OutboundRequest,
  type Outcome,
  overSizeLimit,
  TIMED_OUT,
} from "./outbound.ts";
import { onHangUp } from "./scope.ts";

function classify({ code = "" }: NodeJS.ErrnoException): FailureKind {
  if (/ENOTFOUND|EAI_/.test(code)) return "dns";
  if (/TLS|SSL|CERT|EPROTO|VERIFY/.test(code)) return "tls";
  if (code === "ETIMEDOUT") return "timeout";
  return code.startsWith("HPE_") ? "response" : "connection";
}

// Node reads and writes header values as Latin-1, and a component as UTF-8.
const toWire = (value: string): string => Buffer.from(value).toString("latin1");
const fromWire = (value: string): string => Buffer.from(value, "latin1").toString();

/** Uses `node:http` because the global `fetch` adds headers and decompresses, which a component's host does not. */
function connect(request: OpenRequest): ClientRequest {
  const headers = [["host", authorityOf(request)], ...request.headers.map(([name, value]) => [name, toWire(value)])];
  return (request.scheme === "https" ? secureRequest : plainRequest)({
    method: request.method,
    hostname: request.host.replace(/^\[|\]$/g, ""),
    port: request.port,
    path: request.pathWithQuery,
    headers: headers.flat(),
    agent: false,
  });
}

function headOf(incoming: IncomingMessage): Head {
  const pairs = Object.entries(incoming.headersDistinct);
  const headers = pairs.flatMap(([name, values = []]): HeaderList => values.map((value) => [name, fromWire(value)]));
  return { status: incoming.statusCode as number, headers };
}

async function upload(body: ChunkReader, outgoing: ClientRequest): Promise<void> {
  outgoing.on("close", () => body.cancel().catch(() => {})).flushHeaders();
  for (let chunk = await body.read(); chunk && !outgoing.destroyed; chunk = await body.read()) {
    await new Promise((written) => outgoing.write(chunk, written));
  }
  outgoing.end();
}

export function openCall(request: OpenRequest): OpenCall {
  const scope = currentScope();
  const outgoing = connect(request);
  let chunks: AsyncIterator<Buffer>;
  let ending: Failure | "complete" | undefined;
  let settleHead: (head: Head | Failure) => void;

  function end(how: Failure | "complete"): Failure | undefined {
    ending ??= how;
    forget();
    scope?.openCalls?.delete(cancel);
    outgoing.destroy();
    if (ending === "complete") return undefined;
    settleHead(ending);
    return ending;
  }

  const cancel = (): void => void end(CANCELLED);
  const forget = onHangUp(scope, () => end(HUNG_UP));
  const head = new Promise<Head | Failure>((resolve) => {
    settleHead = resolve;
  });
  outgoing.on("error", (error: NodeJS.ErrnoException) => {
    // After the head, the body's own stream tells whether anything is missing.
    if (!chunks) end({ failure: classify(error), reason: error.code ?? error.message });
  });
  outgoing.on("response", (incoming) => {
    chunks = incoming.on("error", () => {})[Symbol.asyncIterator]();
    settleHead(headOf(incoming));
  });
  const { body } = request;
  if (body && "read" in body) upload(body, outgoing).catch((cause) => end(bodyFailed(cause)));
  else outgoing.end(body);
  if (scope) scope.openCalls = (scope.openCalls ?? new Set<() => void>()).add(cancel);

  async function read(): Promise<Uint8Array | Failure | undefined> {
    const step = ending ? undefined : await chunks.next().catch(() => undefined);
    if (!step || ending) return end(CUT_SHORT);
    return step.done ? end("complete") : new Uint8Array(step.value);
  }

  return { head, read, cancel };
}

/** After `timeout` milliseconds the outcome is `TIMED_OUT`. */
export function send(request: OutboundRequest, timeout?: number): Call {
  const outgoing = connect(request);
  const outcome = new Promise<Outcome>((resolve) => {
    const finish = (result: Outcome): void => {
      resolve(result);
      clearTimeout(timer);
      outgoing.destroy();
    };
    const fail = (error: NodeJS.ErrnoException): void =>
      finish({ failure: classify(error), reason: error.code ?? error.message });
    const forget = onHangUp(currentScope(), () => finish(HUNG_UP));
    const timer = timeout === undefined ? undefined : setTimeout(finish, timeout, TIMED_OUT);
    outgoing.on("close", forget).on("error", fail);
    outgoing.on("response", (incoming) => {
      const chunks: Buffer[] = [];
      let size = 0;
      incoming.on("error", fail).on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= request.maxResponseSize) chunks.push(chunk);
        else finish(overSizeLimit(request));
      });
      incoming.on("end", () => finish({ ...headOf(incoming), body: new Uint8Array(Buffer.concat(chunks)) }));
    });
  });
  outgoing.end(request.body);
  return { outcome, cancel: () => outgoing.destroy() };
}
