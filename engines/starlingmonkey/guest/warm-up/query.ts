import { ownJson } from "../../../../sdk/core/json.ts";
import { resource } from "../../../../sdk/query/resource.ts";
import type { Finish } from "../../../../sdk/sql/page.ts";

const listing = resource("a", { key: "id", fields: { id: "int", text: "string", flag: "bool", at: "timestamp" } });
const at = "2025-01-16 10:30:00.5+00";
const row = { id: 1, text: "a", flag: true, mik_text_3: at, mik_key_0: at, mik_key_1: "1" };
const declared = { project: (page: unknown) => page, rowKeys: ["id", "text", "flag", "at"] };

export function exercise(): unknown {
  const query = listing.parse("text%5Blike%5D=a*&flag=true&id%5Bgte%5D=1&sort=-at&limit=1");
  return (["postgres", "sqlite"] as const).map((dialect) => {
    const { select, finish } = listing.paged(query, { dialect });
    const page = (finish as Finish<unknown>)["~inSidecar"]?.finish({ page: "[]", rows: [row], row_count: 2 });
    return [select.toDialect(dialect), ownJson(page, declared)];
  });
}
