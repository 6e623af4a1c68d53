// The host while a build loads the app on Node. It shows nothing of the builder, and notes what the app asks for.
import { randomBytes as nodeRandomBytes } from "./node.ts";

export {
  currentScope,
  decodeUtf8,
  encodeUtf8,
  mapStack,
  nativeGzip,
  profileJson,
  scanJson,
  stringifyPlain,
  withScope,
} from "./node.ts";

/** Hears of each value that belongs to a running service, not to a build. */
export const probe: { onRead?: ((what: string) => void) | undefined } = {};

export function readEnvironment(name: string): undefined {
  probe.onRead?.(`the environment variable ${name}`);
}

/** Passes for a URL and for a long secret, the two things that settings are most often checked to be. */
export function placeholderFor(name: string): string {
  return `http://set-at-run-time.invalid/${name}/`.padEnd(64, "x");
}

export function wallClockMillis(): number {
  probe.onRead?.("the time");
  return Date.now();
}

export function randomBytes(count: number): Uint8Array {
  probe.onRead?.("a random value");
  return nodeRandomBytes(count);
}

export function writeLog(): void {}

export function send(): never {
  throw new Error("fetch works only during a request, not while the module loads");
}

export const openCall: () => never = send;
