import { readEnvironment, withScope, writeLog } from "#host";
import { finalResponse } from "../../protocol/final-response.ts";
import { droppedHeader, isWellFormedHeader } from "../../protocol/headers.ts";
import { notImplemented, tooLarge } from "../../protocol/problems.ts";
import { type Answer, type Header, isSupportedMethod, type ResponseData } from "../../protocol/records.ts";
import { logLine } from "../../protocol/report.ts";
import { bodyLimit } from "../../protocol/sizes.ts";
import { toHeaderList } from "../core/headers.ts";
import { encodeUtf8 } from "../core/utf8.ts";
import type { Environment } from "../host/scope.ts";
import { toAnswer, toRequest } from "../router/records.ts";
import { createRouter, type Router } from "../router/router.ts";
import type { App } from "../router/routes.ts";

export interface RawRequest {
  method: string;
  /** With the query string. */
  path: string;
  headers: Header[];
  body?: Uint8Array | undefined;
}

const routers = /* @__PURE__ */ new WeakMap<App, Router>();

/** Serves one request in this process, under the same rules as the bridge. */
export function exchange(
  app: App,
  raw: RawRequest,
  env?: Environment,
  onLog?: (line: string) => void,
): Promise<ResponseData> {
  const router = routers.get(app) ?? createRouter(app);
  routers.set(app, router);
  const { path, body } = raw;
  const headers = toHeaderList(raw.headers);
  const method = raw.method === raw.method.toUpperCase() ? raw.method.toLowerCase() : "";
  const request = toRequest({ method: isSupportedMethod(method) ? method : "get", path, headers, body });
  const report = (message: string): void => writeLog(logLine(message));

  async function answer(): Promise<Answer> {
    if (!isSupportedMethod(method)) return notImplemented(path);
    const limit = body?.length ? bodyLimit(readEnvironment("MIK_MAX_BODY_SIZE"), report) : 0;
    return (body?.length ?? 0) > limit ? tooLarge(path, limit) : toAnswer(await router(request));
  }

  return withScope({ request, app, env, onLog }, async () => {
    const response = finalResponse(await answer(), method, path, report, encodeUtf8);
    for (const header of response.headers) if (!isWellFormedHeader(header)) report(droppedHeader(header[0]));
    return { ...response, headers: response.headers.filter(isWellFormedHeader) };
  });
}
