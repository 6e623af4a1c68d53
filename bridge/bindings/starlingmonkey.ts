// `#wasi` on StarlingMonkey: plain functions over the classes that ComponentizeJS generates. quickjs.ts is its twin.
// A file for each group lets a component leave out the interfaces that it never calls.

export * from "./starlingmonkey/incoming.ts";
export * from "./starlingmonkey/message.ts";
export * from "./starlingmonkey/outgoing.ts";
export * from "./starlingmonkey/streams.ts";
export * from "./starlingmonkey/system.ts";
