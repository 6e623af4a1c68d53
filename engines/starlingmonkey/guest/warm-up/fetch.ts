// Not the public `fetch`, which would bring decompression into an app that only streams from the sidecar.
import { send } from "#host";
import { sendWithRetries } from "../../../../sdk/fetch/attempts.ts";
import { type FetchOptions, prepare } from "../../../../sdk/fetch/request.ts";
import { FetchResponse } from "../../../../sdk/fetch/response.ts";
import { WARM_UP_URL } from "../../../wasi/warm-up-requests.ts";

async function fetchJson(url: string, options: FetchOptions): Promise<unknown> {
  const { reply } = await sendWithRetries(prepare(url, options), options, send);
  return new FetchResponse(url, reply.status, reply.headers, reply.body).json();
}

export async function exercise(): Promise<unknown> {
  await fetchJson(WARM_UP_URL, { query: { id: 1 }, headers: { accept: "application/json" } });
  return fetchJson(`${WARM_UP_URL}/a`, { json: { id: 1 } });
}
