import { getAll } from "wasi:config/store@0.2.0-rc.1";
import { payloadOf } from "./resources.ts";

/** The settings in the host's store, or why they cannot be read. */
export function getSettings(): [string, string][] | string {
  try {
    return getAll();
  } catch (error) {
    return `${payloadOf(error)?.val ?? error}`;
  }
}
