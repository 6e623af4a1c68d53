import { createHmac } from "node:crypto";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { compileBundle } from "../../lib/engines/quickjs/build/bytecode.js";
import { takeSnapshot } from "../../lib/engines/quickjs/build/snapshot.js";
import { root } from "../support/process.ts";
import { seeded } from "../support/random.ts";

test.each([[["native-hmac"]], [[]]])(
  "HMAC on QuickJS agrees with Node at the edges of blocks, with tuning %j",
  async (tuning) => {
    const random = seeded(256);
    const bytes = (length: number) => random.list(length, length, () => random.int(0, 255));
    const messageLengths = [...Array(131).keys(), 9000];
    const cases = [
      ...messageLengths.map((length) => [bytes(32), bytes(length)]),
      ...[0, 1, 63, 64, 65, 119, 120, 128, 300].map((length) => [bytes(length), bytes(40)]),
    ];
    const contents = `
    import { nativeHmacSha256 } from "./lib/engines/quickjs/guest/hmac.js";
    import { nativeExport } from "./lib/engines/quickjs/guest/native.js";
    import { hmacSha256 } from "./lib/engines/web/crypto/sdk/hmac.js";
    nativeExport("a#b", ">", () => {});
    const view = (bytes) => Uint8Array.from([7, ...bytes]).subarray(1);
    const digests = await Promise.all(${JSON.stringify(cases)}.map((pair) => hmacSha256(...pair.map(view))));
    globalThis.result = JSON.stringify([!!nativeHmacSha256, digests.map((digest) => digest.toHex())]);`;
    const bundled = await build({ stdin: { contents, resolveDir: root }, bundle: true, format: "esm", write: false });
    const { engine } = await takeSnapshot(compileBundle({ source: bundled.outputFiles[0].text, tuning }), tuning);

    const expected = cases.map(([key, message]) =>
      createHmac("sha256", Buffer.from(key)).update(Buffer.from(message)).digest("hex"),
    );
    expect(JSON.parse(engine.textOf(engine.evaluate("result", "check.js", 0)))).toEqual([tuning.length > 0, expected]);
  },
);
