import { fetch } from "../../../../sdk/fetch/fetch.ts";
import { REHEARSAL_URL } from "../../../wasi/rehearsal.ts";

export async function standIn(): Promise<unknown> {
  await fetch(REHEARSAL_URL, { query: { id: 1 }, headers: { accept: "application/json" } });
  return (await fetch(`${REHEARSAL_URL}/a`, { json: { id: 1 } })).json();
}
