import assert from "node:assert";
import nodeCrypto, { createHash, createHmac, randomInt, timingSafeEqual } from "node:crypto";
import { EventEmitter, on, once } from "node:events";
import path from "node:path";
import querystring from "node:querystring";
import { Readable, Transform, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { StringDecoder } from "node:string_decoder";
import { setTimeout as sleep } from "node:timers/promises";
import url from "node:url";
import util from "node:util";
import zlib from "node:zlib";
import { outcome, outcomes } from "./support.ts";

const ENCODINGS = ["utf8", "hex", "base64", "base64url", "latin1", "utf16le", "ascii"];

export const node = {
  Buffer() {
    const bytes = Buffer.from("é😀?>\ud800");
    const target = Buffer.alloc(12);
    target.writeBigUInt64BE(2n ** 63n);
    target.write("-_8", 9, "base64url");
    return [
      ENCODINGS.map((encoding) => [
        bytes.toString(encoding),
        Buffer.from("6g-_", encoding),
        Buffer.byteLength("c3a9", encoding),
      ]),
      bytes.toString("utf8", 1, 4),
      bytes.subarray(2) instanceof Buffer,
      Buffer.concat([target, Uint8Array.of(1)]),
      bytes.indexOf("?"),
    ];
  },
  "process.env": () => [
    process.env.LIBRARY_SETTING,
    "LIBRARY_SETTING" in { ...process.env },
    process.env.LIBRARY_UNSET ?? "unset",
  ],
  async "node:events"() {
    function Older() {
      EventEmitter.call(this);
    }
    util.inherits(Older, EventEmitter);
    const emitter = new Older();
    const heard = on(emitter, "a");
    process.nextTick(() => emitter.emit("a", 1, 2));
    return [
      await once(emitter, "a"),
      (await heard.next()).value,
      await outcome(() => once(emitter, "b", { signal: AbortSignal.abort() })),
      emitter.listenerCount("a"),
      await outcome(() => emitter.emit("error", new RangeError())),
    ];
  },
  async "node:util and node:assert"() {
    return [
      util.format("%s=%d %j", "a", 1.5, { b: 1 }, [1n]),
      util.inspect(
        { a: new Map([[1, { b: [new Date(0), /x/, Symbol("s")] }]]), c: new (class Point {})() },
        { depth: 4 },
      ),
      await util.promisify((a, done) => done(null, a))(1),
      await sleep(1, "slept"),
      [
        [new Set([{ a: 1 }]), new Set([{ a: 1 }])],
        [[0], [-0]],
        [new Date(1), new Date(2)],
        [{ a: undefined }, {}],
      ].map(([a, b]) => util.isDeepStrictEqual(a, b)),
      util.types.isDate(new Date()),
      await outcomes(
        () => assert(false),
        () => assert.deepStrictEqual({ a: 1 }, { a: 1 }),
      ),
    ];
  },
  "node:path, node:url and node:querystring": () => [
    path.join("a", "../../b/"),
    path.parse("/a/b.tar.gz"),
    path.relative("/a/b", "/a/c"),
    url.parse("http://a.example/b?c=1", true).query,
    querystring.parse("a=1&a=%C3%A9+"),
    querystring.stringify({ a: [1, "é"] }),
  ],
  async "node:stream and node:zlib"() {
    const decoder = new StringDecoder();
    const chunks = [];
    await pipeline(
      Readable.from([...Buffer.from("aé")].map((byte) => Buffer.of(byte))),
      new Transform({ transform: (chunk, _, done) => done(null, decoder.write(chunk).toUpperCase()) }),
      new Writable({ write: (chunk, _, done) => done(void chunks.push(`${chunk}`)) }),
    );
    const fromWeb = await Readable.fromWeb(new Blob(["é"]).stream()).toArray();
    return [chunks, fromWeb, `${await util.promisify(zlib.gunzip)(zlib.gzipSync("é"))}`];
  },
  async "node:crypto"() {
    return [
      ["md5", "SHA1", "sha-256", "sha512", "sha3-256"].map((name) =>
        createHash(name).update("é").update("00", "hex").digest("base64url"),
      ),
      createHmac("sha256", "k").update("é").digest(),
      nodeCrypto.pbkdf2Sync("a", "b", 2, 20, "sha1"),
      await util.promisify(nodeCrypto.scrypt)("a", "b", 16, { N: 16 }),
      nodeCrypto.randomBytes(5).length,
      nodeCrypto.randomUUID()[14],
      randomInt(3, 4),
      nodeCrypto.webcrypto.subtle === crypto.subtle,
      await outcomes(
        () => timingSafeEqual(Buffer.of(1), Buffer.of(1)),
        () => timingSafeEqual(Buffer.of(1), Buffer.of(1, 2)),
      ),
    ];
  },
};
