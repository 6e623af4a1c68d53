import type { Fields } from "#wasi";
import { dropFields, makeFields, readFields } from "#wasi";
import type { Header } from "../protocol/records.ts";

/** Reads the headers and releases their resource. */
export function takeFields(fields: Fields): Header[] {
  const headers = readFields(fields);
  dropFields(fields);
  return headers;
}

function withoutRefused(headers: readonly Header[], onMalformed: ((name: string) => void) | undefined): Header[] {
  return headers.filter((header) => {
    const alone = makeFields([header]);
    if (alone === false) onMalformed?.(header[0]);
    if (typeof alone === "boolean") return false;
    dropFields(alone);
    return true;
  });
}

/** Hosts differ in the headers that they refuse. Those are left out, and the malformed ones reported. */
export function acceptedFields(headers: readonly Header[], onMalformed?: (name: string) => void): Fields {
  let fields = makeFields(headers);
  if (typeof fields === "boolean") fields = makeFields(withoutRefused(headers, onMalformed));
  if (typeof fields === "boolean") throw new Error("The host refused the headers as a whole");
  return fields;
}
