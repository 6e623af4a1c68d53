export { format, parse, resolve, Url, urlToHttpOptions } from "unenv/node/url";
export const { URL, URLSearchParams } = globalThis;
