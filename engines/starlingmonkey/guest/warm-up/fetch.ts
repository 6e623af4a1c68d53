// Not the public `fetch`, which would bring decompression into an app that only calls the sidecar.
import { fetchPlain } from "../../../../sdk/fetch/fetch.ts";
import { WARM_UP_URL } from "../../../wasi/warm-up-requests.ts";

export async function exercise(): Promise<unknown> {
  await fetchPlain(WARM_UP_URL, { query: { id: 1 }, headers: { accept: "application/json" } });
  return (await fetchPlain(`${WARM_UP_URL}/a`, { json: { id: 1 } })).json();
}
