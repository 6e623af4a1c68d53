/** SpiderMonkey attaches its inline caches to a function once that has run ten times. */
export const WARM_UP_ROUNDS = 12;

/** Where the warm-up's outgoing calls go. Only the build's mock host ever sees them. */
export const WARM_UP_URL = "http://warm-up.invalid";

const headers: [string, string][] = [
  ["host", "a"],
  ["accept", "*/*"],
];

export interface WarmUpRequest {
  method: "get" | "post";
  path: string;
  headers: [string, string][];
  text?: string;
}

export const WARM_UP_REQUESTS: readonly WarmUpRequest[] = [
  { method: "get", path: "/", headers },
  { method: "get", path: "/a/1?id=2&text=b&flag=true", headers },
  { method: "get", path: "/b/1", headers },
  { method: "get", path: "/async", headers },
  {
    method: "post",
    path: "/a",
    headers: [...headers, ["content-type", "application/json"]],
    text: '{"id":1,"text":"é","list":[{"text":"b"}]}',
  },
];
