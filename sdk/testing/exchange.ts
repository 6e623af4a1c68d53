import { setImmediate } from "node:timers/promises";
import { readEnvironment, withScope, writeLog } from "#host";
import { finalResponse } from "../../protocol/final-response.ts";
import { droppedHeader, isWellFormedHeader } from "../../protocol/headers.ts";
import { notImplemented, tooLarge } from "../../protocol/problems.ts";
import { type Answer, type Header, isSupportedMethod, type ResponseData } from "../../protocol/records.ts";
import { logLine } from "../../protocol/report.ts";
import { bodyLimit } from "../../protocol/sizes.ts";
import { allowsBody, type ChunkReader, TURN_EVERY_MILLIS } from "../../protocol/stream.ts";
import { streamedHead } from "../../protocol/streamed-head.ts";
import { toHeaderList } from "../core/headers.ts";
import type { HttpResponse } from "../core/response.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import type { Environment, Scope } from "../host/scope.ts";
import { toAnswer, toRequest } from "../router/records.ts";
import { createRouter, type Router } from "../router/router.ts";
import type { App } from "../router/routes.ts";
import { finishRequest, openBody } from "../stream/follow-up.ts";

export interface RawRequest {
  method: string;
  /** With the query string. */
  path: string;
  headers: Header[];
  body?: Uint8Array | undefined;
}

export interface RawReply extends ResponseData {
  /** In place of `body`. Cancelling it is a client's hanging up. */
  stream?: ChunkReader | undefined;
}

export interface ExchangeOptions {
  env?: Environment | undefined;
  onLog?: ((line: string) => void) | undefined;
  /** Called when the response has ended, with a promise for the clean-up and the later work. */
  onEnded?: ((finished: Promise<void>) => void) | undefined;
}

const routers = /* @__PURE__ */ new WeakMap<App, Router>();

const report = (message: string): void => writeLog(logLine(message));

/** Reads a body within its request's scope, and calls `end` once, when the body ends in any way. */
function scopedBody(body: ChunkReader, scope: Scope, end: (hungUp: boolean) => Promise<void>): ChunkReader {
  let finished: Promise<void> | undefined;
  let lastTurn = Date.now();
  const finish = (hungUp: boolean): Promise<void> => {
    finished ??= end(hungUp);
    return finished;
  };
  return {
    async read() {
      if (Date.now() - lastTurn >= TURN_EVERY_MILLIS) {
        await setImmediate();
        lastTurn = Date.now();
      }
      let chunk: Uint8Array | undefined;
      try {
        chunk = finished ? undefined : await withScope(scope, body.read);
        return chunk && new Uint8Array(chunk);
      } finally {
        if (!chunk) finish(false);
      }
    },
    cancel: () => finish(true),
  };
}

/** Serves one request in this process, under the same rules as the bridge. */
export function exchange(app: App, raw: RawRequest, { env, onLog, onEnded }: ExchangeOptions = {}): Promise<RawReply> {
  const router = routers.get(app) ?? createRouter(app);
  routers.set(app, router);
  const { path, body } = raw;
  const headers = toHeaderList(raw.headers);
  const method = raw.method === raw.method.toUpperCase() ? raw.method.toLowerCase() : "";
  const request = toRequest({ method: isSupportedMethod(method) ? method : "get", path, headers, body });
  const scope: Scope = { request, app, env, onLog };

  function refusal(): Answer | undefined {
    if (!isSupportedMethod(method)) return notImplemented(path);
    const limit = body?.length ? bodyLimit(readEnvironment("MIK_MAX_BODY_SIZE"), report) : 0;
    return (body?.length ?? 0) > limit ? tooLarge(path, limit) : undefined;
  }

  function end(hungUp: boolean): Promise<void> {
    const finished = withScope(scope, () => finishRequest(scope, hungUp)).then(() => {
      scope.hasEnded = true;
      for (const close of scope.openCalls ?? []) close();
    });
    onEnded?.(finished);
    return finished;
  }

  function replyFor(response: HttpResponse): RawReply {
    const answer = toAnswer(response);
    if (!response.isStream || answer.body) return finalResponse(answer, method, path, report, encodeUtf8);
    const head = streamedHead(answer, path, report);
    if (!allowsBody(method, head.status)) return { status: head.status, headers: head.headers };
    return head.body ? head : { ...head, stream: scopedBody(openBody(response, scope), scope, end) };
  }

  return withScope(scope, async () => {
    const refused = refusal();
    const reply: RawReply = refused
      ? finalResponse(refused, method, path, report, encodeUtf8)
      : replyFor(await router(request));
    for (const header of reply.headers) if (!isWellFormedHeader(header)) report(droppedHeader(header[0]));
    if (!reply.stream) end(false);
    return { ...reply, headers: reply.headers.filter(isWellFormedHeader) };
  });
}
