// Ports of Node's modules, which have Node's types. A trailing slash picks the package over the built-in.
declare module "buffer/" {
  export { Buffer, INSPECT_MAX_BYTES, kMaxLength, SlowBuffer } from "node:buffer";
}
declare module "string_decoder/" {
  export { StringDecoder } from "node:string_decoder";
}
declare module "path-browserify" {
  import path from "node:path";
  export default path;
}
declare module "readable-stream" {
  import stream from "node:stream";
  export default stream;
}
declare module "node-inspect-extracted" {
  export { format, formatWithOptions, inspect, stripVTControlCharacters } from "node:util";
}
declare module "events/" {
  import events from "node:events";
  export default events;
}
declare module "unenv/node/querystring" {
  export * from "node:querystring";
}
declare module "unenv/node/url" {
  export { format, parse, resolve, urlToHttpOptions } from "node:url";
  export const Url: unknown;
}
