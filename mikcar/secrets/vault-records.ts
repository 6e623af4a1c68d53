import type { VaultApi } from "./vault-api.ts";

/** A record's `value` field, or else the whole record as JSON. */
export function secretIn(record: Record<string, unknown>): string {
  const { value = record } = record;
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Vault lists one folder at a time. */
export async function namesWithPrefix(
  call: VaultApi["call"],
  area: "metadata" | "",
  prefix: string,
  folder = prefix.slice(0, prefix.lastIndexOf("/") + 1),
): Promise<string[]> {
  const { data } = await call<{ keys: string[] }>("GET", area, folder, { query: "?list=true", expected: [404] });
  const names: string[] = [];
  for (const key of data?.keys ?? []) {
    const name = folder + key;
    if (!name.startsWith(prefix)) continue;
    for (const found of key.endsWith("/") ? await namesWithPrefix(call, area, prefix, name) : [name]) names.push(found);
  }
  return names;
}
