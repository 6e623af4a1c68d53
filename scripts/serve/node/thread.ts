import { workerData } from "node:worker_threads";
import { WASIShim } from "@bytecodealliance/preview2-shim/instantiation";
import type { Variables } from "../../project/dotenv.ts";
import { answerRequests } from "../request-thread.ts";
import { httpTypes, incomingRequest, outputStream, ResponseOutparam } from "./incoming.ts";
import { OutgoingRequest } from "./outgoing.ts";

export interface ThreadSetup {
  /** The source of jco's module, which exports `instantiate`. */
  glue: string;
  modules: Map<string, object>;
  env: Variables;
  reuse: number;
}

interface IncomingHandler {
  handle(request: object, response: ResponseOutparam): void;
}

const { glue, modules, env, reuse } = workerData as ThreadSetup;
const { instantiate } = await import(`data:text/javascript;base64,${Buffer.from(glue).toString("base64")}`);

const logTo = (stream: NodeJS.WriteStream) => outputStream((bytes) => stream.write(bytes.slice()));

const imports: Record<string, unknown> = {
  ...new WASIShim({ sandbox: { env, args: [], preopens: {} } }).getImportObject(),
  "wasi:http/types": { ...httpTypes, OutgoingRequest },
  "wasi:cli/stdout": { getStdout: () => logTo(process.stdout) },
  "wasi:cli/stderr": { getStderr: () => logTo(process.stderr) },
};

const checkedImports = new Proxy(imports, {
  get(known, name: string) {
    if (name in known) return known[name];
    throw new Error(`it imports ${name}, which this host does not provide`);
  },
});

function newInstance(): { handler: IncomingHandler; uses: number } {
  const { incomingHandler } = instantiate((name: string) => modules.get(name), checkedImports);
  if (!incomingHandler) throw new Error("it does not export wasi:http/incoming-handler");
  return { handler: incomingHandler, uses: 0 };
}

let spare: ReturnType<typeof newInstance> | undefined = newInstance();

answerRequests((request) => {
  const instance = spare ?? newInstance();
  // An instance that traps is never used again.
  spare = undefined;
  const response = new ResponseOutparam();
  instance.handler.handle(incomingRequest(request), response);
  if (++instance.uses < reuse) spare = instance;
  // The next instance is made after this answer has gone, and not while a client waits.
  setImmediate(() => {
    spare ??= newInstance();
  });
  return response.reply();
});
