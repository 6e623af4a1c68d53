import { resource } from "../../../../sdk/query/resource.ts";

const listing = resource("a", { key: "id", fields: { id: "int", text: "string", flag: "bool", at: "timestamp" } });
const rows = [{ id: 1, text: "a", flag: true, mik_text_3: "2025-01-16 10:30:00.5+00" }];

export function exercise(): unknown {
  const query = listing.parse("text[like]=a*&flag=true&id[gte]=1&sort=-at&limit=5");
  return (["postgres", "sqlite"] as const).map((dialect) => {
    const { select, finish } = listing.paged(query, { dialect });
    return [select.toDialect(dialect), finish(rows)];
  });
}
