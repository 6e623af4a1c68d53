import type { Fields } from "wasi:http/types@0.2.12";
import { makeFields, readFields } from "#fields";
import type { Header } from "./rules.ts";
import { dispose, payloadOf } from "./wasi.ts";

/** Reads the headers and releases their resource. */
export function takeFields(fields: Fields): Header[] {
  const headers = readFields(fields);
  fields[dispose]();
  return headers;
}

/** Hosts differ in the headers that they refuse. Those are left out, and the malformed ones reported. */
export function acceptedFields(headers: readonly Header[], onMalformed?: (name: string) => void): Fields {
  try {
    return makeFields(headers);
  } catch {
    return makeFields(
      headers.filter((header) => {
        try {
          makeFields([header])[dispose]();
          return true;
        } catch (error) {
          if (payloadOf(error)?.tag !== "forbidden") onMalformed?.(header[0]);
          return false;
        }
      }),
    );
  }
}
