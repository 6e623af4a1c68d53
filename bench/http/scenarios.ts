import { sampleOrder } from "./schemas.ts";

export interface Scenario {
  id: string;
  name: string;
  path: string;
  body?: Buffer;
  /** What a correct answer is. */
  answer: Buffer | string;
}

const megabyte = Buffer.alloc(1_000_000, Buffer.from(Array.from({ length: 251 }, (_, index) => index)));

/** About 1 MB of JSON, with text beyond Latin-1. */
export const largeJson = Buffer.from(
  JSON.stringify(
    Array.from({ length: 9000 }, (_, id) => ({
      id,
      name: `Zoë ${id}`,
      city: "東京",
      tags: ["é", "😀"],
      note: "A line of plain text for this one.",
    })),
  ),
);

export const scenarios: Scenario[] = [
  { id: "json", name: "plain JSON", path: "/json", answer: '{"hello":"world"}' },
  { id: "query", name: "path, query", path: "/users/42?page=2&sort=name", answer: '{"id":42,"page":2,"sort":"name"}' },
  {
    id: "post",
    name: "1 KB POST",
    path: "/orders",
    body: Buffer.from(JSON.stringify(sampleOrder)),
    answer: '{"customer":"Zoë Lovelace","items":10}',
  },
  { id: "routes", name: "100 routes", path: "/table99/7", answer: '{"index":99,"id":"7"}' },
  { id: "large-echo", name: "1 MB echo", path: "/echo", body: megabyte, answer: megabyte },
  { id: "large-json", name: "1 MB JSON", path: "/echo-json", body: largeJson, answer: largeJson },
];
