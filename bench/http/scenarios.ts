export interface Scenario {
  name: string;
  path: string;
  body?: Buffer;
  /** What a correct answer is. */
  answer: Buffer | string;
}

const order = {
  customer: { name: "Zoë Lovelace", email: "zoe@example.com" },
  note: "Leave the parcel with the neighbour at number 12 if nobody answers the door.",
  priority: "high",
  gift: false,
  items: Array.from({ length: 10 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    title: `Analytical engine part ${index}`,
    quantity: index + 1,
    price: 9.5,
  })),
};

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
  { name: "plain JSON", path: "/json", answer: '{"hello":"world"}' },
  { name: "path, query", path: "/users/42?page=2&sort=name", answer: '{"id":42,"page":2,"sort":"name"}' },
  {
    name: "1 KB POST",
    path: "/orders",
    body: Buffer.from(JSON.stringify(order)),
    answer: '{"customer":"Zoë Lovelace","items":10}',
  },
  { name: "100 routes", path: "/table99/7", answer: '{"index":99,"id":"7"}' },
  { name: "1 MB echo", path: "/echo", body: megabyte, answer: megabyte },
  { name: "1 MB JSON", path: "/echo-json", body: largeJson, answer: largeJson },
];
