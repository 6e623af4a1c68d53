// Calls that a handler makes together, as under Promise.all, share one request to the sidecar.
import { currentScope } from "#host";
import { stringify } from "../core/json.ts";
import {
  type Answered,
  correctedBody,
  type FromReplica,
  type Post,
  postJson,
  postToReplica,
  type Receiver,
  type SqlRoute,
  sendJson,
} from "./db-request.ts";
import { isSidecarError, SidecarError } from "./error.ts";

interface Waiting extends Receiver<never> {
  route: SqlRoute;
  json: string;
}

interface Outcomes extends FromReplica {
  results: { call: number; answer: never; failure?: { error: string; code: string; status: number } }[];
  /** Fetches the outcomes of the calls that were still running. */
  ticket?: string;
}

const MOST_CALLS = 100;
/** A longer body gains little by sharing, and might take the others over the sidecar's limit. */
const LONGEST_SHARED = 8192;

/** The calls made so far in this turn of the job queue, for each request being served. */
const gathering = /* @__PURE__ */ new Map<unknown, Waiting[]>();

const sendAlone = (call: Waiting): void => sendJson(`/${call.route}`, call.json, call);

function deliver(calls: readonly Waiting[], { answer: { results }, dialect }: Answered<Outcomes>): void {
  for (const { call, answer, failure } of results) {
    if (!failure) calls[call]?.resolve({ answer, dialect });
    else {
      const { error, code, status, ...details } = failure;
      calls[call]?.reject(new SidecarError(code, error, { sidecarStatus: status, details }));
    }
  }
}

async function sendTogether(calls: readonly Waiting[]): Promise<void> {
  const listed = calls.map(({ route, json }) => `{"route":"${route}","body":${json}}`);
  let reply: Answered<Outcomes> | undefined;
  try {
    reply = await postJson<Outcomes>("/multi", `{"calls":[${listed.join(",")}]}`);
    for (deliver(calls, reply); reply.answer.ticket; deliver(calls, reply)) {
      reply = await postToReplica<Outcomes>("/multi", stringify({ ticket: reply.answer.ticket }), reply.answer);
    }
  } catch (error) {
    // An older sidecar, or one with a low limit, has run nothing.
    const mayGoAlone = !reply && isSidecarError(error, "NO_ROUTE", "PAYLOAD_TOO_LARGE");
    for (const call of calls) {
      if (mayGoAlone) sendAlone(call);
      else if (!isSidecarError(error)) call.reject(error);
      // Each gets its own error, since each adds its own stack.
      else call.reject(new SidecarError(error.code, error.message, error));
    }
  }
}

function flush(scope: unknown, calls: Waiting[]): void {
  gathering.delete(scope);
  for (let at = 0; at < calls.length; at += MOST_CALLS) {
    if (at === calls.length - 1) sendAlone(calls[at] as Waiting);
    else sendTogether(calls.slice(at, at + MOST_CALLS));
  }
}

function share(call: Waiting): void {
  if (call.json.length > LONGEST_SHARED) {
    sendAlone(call);
    return;
  }
  const scope = currentScope();
  const calls = gathering.get(scope);
  if (calls) calls.push(call);
  else {
    const first = [call];
    gathering.set(scope, first);
    Promise.resolve().then(() => flush(scope, first));
  }
}

/** Sends a call as its own transaction, along with any others that are made before the handler next waits. */
export const postShared: Post = (request) =>
  new Promise((resolve, reject) => {
    const { route, json } = request;
    const correct = (error: unknown): void => {
      try {
        share({ route, json: correctedBody(request, error), resolve, reject });
      } catch (last) {
        reject(last);
      }
    };
    share({ route, json, resolve, reject: correct });
  });
