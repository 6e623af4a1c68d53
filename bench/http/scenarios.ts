import { sampleOrder } from "./schemas.ts";

export interface Scenario {
  id: string;
  name: string;
  path: string;
  headers?: Record<string, string>;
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

/** With `Host`, what a page's call to an API has. */
const ofBrowser = {
  accept: "application/json, text/plain, */*",
  "accept-encoding": "gzip, deflate, br, zstd",
  "accept-language": "en-GB,en;q=0.9",
  cookie: "session=0123456789abcdef0123456789abcdef; theme=dark",
  referer: "https://app.example/orders",
  "sec-ch-ua-mobile": "?0",
  "sec-ch-ua-platform": '"Linux"',
  "sec-fetch-dest": "empty",
  "sec-fetch-mode": "cors",
  "sec-fetch-site": "same-origin",
  "user-agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
};

export const scenarios: Scenario[] = [
  { id: "json", name: "plain JSON", path: "/json", answer: '{"hello":"world"}' },
  { id: "headers", name: "12 headers", path: "/json", headers: ofBrowser, answer: '{"hello":"world"}' },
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
