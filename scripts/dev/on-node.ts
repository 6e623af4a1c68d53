import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { RequestThread, siblingScript } from "../serve/request-thread.ts";
import { info, messageOf, shownPath, UserError } from "../terminal.ts";
import type { AppThreadSetup } from "./app-thread.ts";
import { readableLogLine } from "./request-log.ts";
import type { StartVersion } from "./version.ts";

const LOAD_TIMEOUT = 15_000;

/** A thread that loads `libraries` and then waits to be given an app. */
function waitingThread(libraries: string[]): RequestThread {
  const options = { workerData: libraries, env: {}, execArgv: ["--enable-source-maps"] };
  const thread = new RequestThread(siblingScript("app-thread", import.meta.url), options);
  thread.onLog = (line) => info(readableLogLine(line));
  thread.ready.catch(() => {});
  return thread;
}

/** Runs each version in a thread of its own, which takes its modules, timers and memory with it when it ends. */
export function onNode(entry: string, bundleFile: string): StartVersion {
  let spare: RequestThread | undefined;

  return async ({ code, libraries }, env) => {
    async function startThread(): Promise<RequestThread> {
      writeFileSync(bundleFile, code);
      const thread = spare ?? waitingThread([]);
      spare = undefined;
      thread.worker.postMessage({ bundleFile, entry: shownPath(entry), env } satisfies AppThreadSetup);
      const tooSlow = sleep(LOAD_TIMEOUT, undefined, { ref: false }).then(() => {
        throw new Error(`${shownPath(entry)} was still loading after ${LOAD_TIMEOUT / 1000} s.`);
      });
      try {
        await Promise.race([thread.ready, tooSlow]);
        return thread;
      } catch (error) {
        thread.worker.terminate();
        throw new UserError(messageOf(error));
      } finally {
        spare ??= waitingThread(libraries);
      }
    }

    let thread = await startThread();
    let restarting: Promise<RequestThread> | undefined;
    return {
      async answer(request) {
        if (thread.hasEnded) {
          restarting ??= startThread().finally(() => {
            restarting = undefined;
          });
          thread = await restarting;
        }
        return thread.answer(request);
      },
      async retire(drainTime) {
        for (const giveUpAt = Date.now() + drainTime; !thread.isIdle && Date.now() < giveUpAt; ) await sleep(20);
        await thread.worker.terminate();
      },
    };
  };
}
