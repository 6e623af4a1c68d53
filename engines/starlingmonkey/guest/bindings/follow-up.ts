// The export of `mik:stream/follow-up` on StarlingMonkey, in the form that ComponentizeJS's bindings expect.
import type { FollowUp } from "../../../../protocol/stream.ts";

interface GeneratedFollowUp {
  read(): Promise<{ intact: boolean; bytes: Uint8Array | undefined }>;
  finish: FollowUp["finish"];
}

export function toGeneratedFollowUp({ read, finish }: FollowUp): GeneratedFollowUp {
  return {
    async read() {
      const next = await read();
      return typeof next === "boolean" ? { intact: next, bytes: undefined } : { intact: true, bytes: next };
    },
    finish,
  };
}
