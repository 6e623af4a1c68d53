import { http } from "@bytecodealliance/preview2-shim";
import { WASIShim } from "@bytecodealliance/preview2-shim/instantiation";
import type { Variables } from "../../project/dotenv.ts";
import { FutureTrailers, IncomingBody, OutgoingBody } from "./bodies.ts";
import { Fields } from "./fields.ts";
import { IncomingRequest, OutgoingResponse, ResponseOutparam } from "./incoming.ts";
import { InputStream, IoError, monotonicClock, OutputStream, Pollable, poll } from "./io.ts";
import { FutureIncomingResponse, IncomingResponse, type Outbound, OutgoingRequest } from "./outgoing.ts";

const writingTo = (stream: NodeJS.WriteStream) => () => new OutputStream((bytes) => stream.write(bytes));

/**
 * preview2-shim's WASI, but for HTTP and the streams below it. The shim's own HTTP merges repeated headers, serves one
 * request at a time and fails on some outgoing bodies.
 */
export function wasiImports(env: Variables, { handle }: Outbound): object {
  const imports: Record<string, unknown> = {
    ...new WASIShim({ sandbox: { env, args: [], preopens: {}, enableNetwork: false } }).getImportObject(),
    "wasi:io/error": { Error: IoError },
    "wasi:io/poll": { Pollable, poll },
    "wasi:io/streams": { InputStream, OutputStream },
    "wasi:clocks/monotonic-clock": monotonicClock,
    "wasi:cli/stdin": { getStdin: () => new InputStream({ chunks: [], end: "complete" }) },
    "wasi:cli/stdout": { getStdout: writingTo(process.stdout) },
    "wasi:cli/stderr": { getStderr: writingTo(process.stderr) },
    "wasi:http/outgoing-handler": { handle },
    "wasi:http/types": {
      ...{ Fields, FutureTrailers, IncomingBody, OutgoingBody },
      ...{ IncomingRequest, OutgoingResponse, ResponseOutparam },
      ...{ OutgoingRequest, IncomingResponse, FutureIncomingResponse },
      RequestOptions: http.types.RequestOptions,
      httpErrorCode: () => undefined,
    },
  };
  return new Proxy(imports, {
    get(known, name: string) {
      if (name in known) return known[name];
      throw new Error(`it imports ${name}, which this host does not provide`);
    },
  });
}
