// Both ends of `mik:stream/follow-up` on QuickJS.
import type { FollowUp } from "../../../protocol/stream.ts";
import { native, nativeExport } from "./native.ts";

type FlatRead = () => [intact: boolean, bytes: Uint8Array | undefined];

const READ = ["mik:stream/follow-up#read", "> bool optionalBytes"] as const;
const FINISH = ["mik:stream/follow-up#finish", "bool >"] as const;

export function importFollowUp(): FollowUp {
  const read = native<FlatRead>(...READ);
  return {
    read() {
      const [intact, bytes] = read();
      return intact && (bytes ?? true);
    },
    finish: native<(hungUp: boolean) => void>(...FINISH),
  };
}

export function exportFollowUp({ read, finish }: FollowUp): void {
  const flatRead: FlatRead = () => {
    // This engine's event loop never returns a promise.
    const next = read() as Uint8Array | boolean;
    return typeof next === "boolean" ? [next, undefined] : [true, next];
  };
  nativeExport(...READ, flatRead);
  nativeExport(...FINISH, finish);
}
