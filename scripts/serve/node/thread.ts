import { workerData } from "node:worker_threads";
import type { Variables } from "../../project/dotenv.ts";
import { answerRequests } from "../responder.ts";
import { wasiImports } from "./imports.ts";
import { IncomingRequest, ResponseOutparam } from "./incoming.ts";
import { beforeWaiting } from "./io.ts";
import type { NetworkLine } from "./network.ts";
import { connectOutbound } from "./outgoing.ts";

export interface ThreadSetup {
  /** The source of jco's module, which exports `instantiate`. */
  glue: string;
  modules: Map<string, object>;
  env: Variables;
  reuse: number;
  network: NetworkLine;
}

interface Instance {
  handler: { handle(request: IncomingRequest, response: ResponseOutparam): void };
  uses: number;
}

const { glue, modules, env, reuse, network } = workerData as ThreadSetup;
const { instantiate } = await import(`data:text/javascript;base64,${Buffer.from(glue).toString("base64")}`);
const outbound = connectOutbound(network);
const imports = wasiImports(env, outbound);

function newInstance(): Instance {
  const { incomingHandler } = instantiate((name: string) => modules.get(name), imports);
  if (!incomingHandler) throw new Error("it does not export wasi:http/incoming-handler");
  return { handler: incomingHandler, uses: 0 };
}

let spare: Instance | undefined = newInstance();

answerRequests((request, responder) => {
  const instance = spare ?? newInstance();
  // An instance that traps is never used again.
  spare = undefined;
  const response = new ResponseOutparam(responder);
  beforeWaiting(() => response.forward());
  try {
    instance.handler.handle(new IncomingRequest(request), response);
  } finally {
    outbound.cancelAll();
  }
  if (++instance.uses < reuse) spare = instance;
  // The next instance is made after this answer has gone, and not while a client waits.
  setImmediate(() => {
    spare ??= newInstance();
  });
  return response.unsent();
});
