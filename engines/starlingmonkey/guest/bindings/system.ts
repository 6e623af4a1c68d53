import { getEnvironment as environment } from "wasi:cli/environment@0.2.12";
import { getStderr as stderr } from "wasi:cli/stderr@0.2.12";
import * as clock from "wasi:clocks/monotonic-clock@0.2.12";
import { type Pollable, poll as pollAll } from "wasi:io/poll@0.2.12";
import { getRandomBytes as random } from "wasi:random/random@0.2.12";
import { type Drop, drop } from "./resources.ts";

const encoder = /* @__PURE__ */ new TextEncoder();

export const encodeText = (text: string): Uint8Array => encoder.encode(text);
export const getEnvironment: typeof environment = environment;
export const getStderr: typeof stderr = stderr;
export const getRandomBytes = (count: number): Uint8Array => random(BigInt(count));
export const nowNanos = (): number => Number(clock.now());
export const subscribeNanos = (nanos: number): Pollable => clock.subscribeDuration(BigInt(nanos));
/** Waits, and gives the indexes of those that are ready. */
export const poll: typeof pollAll = pollAll;
export const block = (pollable: Pollable): void => pollable.block();
export const dropPollable: Drop<Pollable> = drop;
