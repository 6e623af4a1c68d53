// The handler's side of `mik:stream/follow-up`: it keeps a request alive between the bridge's calls.
import type { Answer } from "../../protocol/records.ts";
import {
  type ChunkReader,
  FOLLOW_UP,
  type FollowUp,
  type FollowUpKind,
  TURN_EVERY_MILLIS,
} from "../../protocol/stream.ts";
import { log } from "../../sdk/core/log.ts";
import type { HttpResponse } from "../../sdk/core/response.ts";
import { HUNG_UP } from "../../sdk/host/outbound.ts";
import { onHangUp, type Scope } from "../../sdk/host/scope.ts";
import { toAnswer } from "../../sdk/router/records.ts";
import { withFiller } from "../../sdk/stream/filler.ts";
import { finishRequest, openBody } from "../../sdk/stream/follow-up.ts";
import { type Engine, endRequest } from "./handler.ts";
import { hasPendingWork, operations, turn } from "./loop.ts";
import { currentScope } from "./system.ts";

/** WASI has no way to wait for a client to hang up, so the bridge gets a turn to look this often. */
const HANG_UP_CHECK_MILLIS = 500;
const NOTHING_YET = /* @__PURE__ */ new Uint8Array(0);

function failCalls(): void {
  for (const operation of [...operations]) operation.end(HUNG_UP);
}

/** Makes `engine` hold on to each request that has more to do, and gives the functions that go on with it. */
export function createFollowUp(engine: Engine): FollowUp {
  let body: ChunkReader | undefined;
  let lastTurn = 0;

  engine.holdRequest = (response: HttpResponse): Answer | undefined => {
    const scope = currentScope() as Scope;
    if (!response.isStream && !scope.later && !scope.streams) return undefined;
    const answer = toAnswer(response);
    const kind: FollowUpKind = response.isStream && answer.body === undefined ? "body" : "work";
    if (kind === "body") body = withFiller(openBody(response, scope), HANG_UP_CHECK_MILLIS, NOTHING_YET);
    onHangUp(scope, failCalls);
    lastTurn = Date.now();
    return { ...answer, headers: [...answer.headers, [FOLLOW_UP, kind]] };
  };

  function read(reader: ChunkReader): ReturnType<FollowUp["read"]> {
    if (hasPendingWork() && Date.now() - lastTurn >= TURN_EVERY_MILLIS) {
      lastTurn = Date.now();
      turn(0);
    }
    const next = reader.read().then(
      (chunk) => chunk ?? true,
      () => false,
    );
    return engine.settle(next, (result) => result ?? false);
  }

  function end(isSettled: boolean | undefined): void {
    if (!isSettled) log.error("Work after the response never settled, and nothing is pending");
    endRequest(engine);
  }

  return {
    read() {
      try {
        return body ? read(body) : true;
      } catch (error) {
        // With no room even for an error, QuickJS throws `null`.
        log.error("A streamed response was cut off", { error: error ?? new Error("out of memory") });
        return false;
      }
    },
    finish(hungUp) {
      const scope = currentScope();
      body = undefined;
      if (!scope) return;
      try {
        return engine.settle(
          finishRequest(scope, hungUp).then(() => true),
          end,
        );
      } catch (error) {
        log.error("Work after the response failed", { error: error ?? new Error("out of memory") });
        return end(true);
      }
    },
  };
}
