import { callJson } from "../../../../sdk/sidecar/transport.ts";

export async function exercise(): Promise<unknown> {
  await callJson("kv", "GET", "/a", { query: { id: 1 } });
  return callJson("kv", "POST", "/a", { json: { id: 1 } });
}
