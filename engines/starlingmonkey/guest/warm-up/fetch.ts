import { fetch } from "../../../../sdk/fetch/fetch.ts";
import { WARM_UP_URL } from "../../../wasi/warm-up-requests.ts";

export async function exercise(): Promise<unknown> {
  await fetch(WARM_UP_URL, { query: { id: 1 }, headers: { accept: "application/json" } });
  return (await fetch(`${WARM_UP_URL}/a`, { json: { id: 1 } })).json();
}
