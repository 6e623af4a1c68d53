import { once } from "node:events";
import { pathToFileURL } from "node:url";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { ChunkReader } from "../../protocol/stream.ts";
import { isApp } from "../../sdk/router/routes.ts";
import type { exchange } from "../../sdk/testing/exchange.ts";
import type { Variables } from "../project/dotenv.ts";
import { answerRequests, postLog, type Responder } from "../serve/responder.ts";
import { errorLines } from "./request-log.ts";

export interface AppThreadSetup {
  bundleFile: string;
  /** For messages. */
  entry: string;
  env: Variables;
}

// Done before the save that this thread will serve. One that fails is reported if the app still imports it.
await Promise.allSettled((workerData as string[]).map((library) => import(library)));

const [{ bundleFile, entry, env }] = (await once(parentPort as MessagePort, "message")) as [AppThreadSetup];
Object.assign(process.env, env);

const described = (error: unknown) =>
  error instanceof Error
    ? { name: error.name, message: error.message, stack: error.stack ?? "" }
    : { message: String(error), stack: "" };

function failedToLoad(error: unknown): never {
  throw new Error([`${entry} failed while loading:`, ...errorLines(described(error))].join("\n"));
}

const bundle: { app: unknown; exchange: typeof exchange } = await import(pathToFileURL(bundleFile).href).catch(
  failedToLoad,
);
const { app } = bundle;
if (!isApp(app)) throw new Error(`The default export of ${entry} must be made by routes().`);
// The first request builds the route table, and so finds a duplicate route. This method reaches no handler.
await (async () => bundle.exchange(app, { method: "TRACE", path: "/", headers: [] }, { env, onLog() {} }))().catch(
  failedToLoad,
);

// Only now, since a failure while loading has to end the thread.
process.on("uncaughtException", (error) => {
  postLog(JSON.stringify({ level: "error", msg: "Uncaught outside a request", error: described(error) }));
});

/** Passes a body on for as long as the client keeps up. */
async function relay(body: ChunkReader, responder: Responder): Promise<void> {
  for (;;) {
    const chunk = await new Promise<Uint8Array | undefined>((resolve, reject) => {
      let isReading = false;
      responder.onChange = () => {
        if (responder.hasHungUp) body.cancel().then(() => reject(new Error("The client hung up")));
        else if (responder.room > 0 && !isReading) {
          isReading = true;
          body.read().then(resolve, reject);
        }
      };
      responder.onChange();
    });
    if (!chunk) return;
    responder.write(chunk);
  }
}

answerRequests(async (request, responder) => {
  let finished: Promise<void> | undefined;
  const onEnded = (work: Promise<void>): void => {
    finished = work;
  };
  const { stream, ...reply } = await bundle.exchange(app, request, { env, onLog: postLog, onEnded });
  if (stream) {
    responder.begin(reply);
    await relay(stream, responder).then(
      () => responder.end(true),
      () => responder.end(false),
    );
  } else responder.reply(reply);
  await finished;
  return undefined;
});
