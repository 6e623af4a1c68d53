import { z } from "mik-sdk";
import { collect, hex, outcomes, utf8 } from "./support.ts";

const through = (text, ...transforms) =>
  transforms.reduce((stream, one) => stream.pipeThrough(one), new Blob([text]).stream());

export const web = {
  async streams() {
    const upper = new TransformStream({ transform: (chunk, controller) => controller.enqueue(chunk.toUpperCase()) });
    const split = ReadableStream.from([...utf8("é😀")].map((byte) => Uint8Array.of(byte)));
    const texts = [];
    for (const format of ["gzip", "deflate", "deflate-raw"]) {
      texts.push(
        await new Response(
          through("é".repeat(9), new CompressionStream(format), new DecompressionStream(format)),
        ).text(),
      );
    }
    return [
      await collect(split.pipeThrough(new TextDecoderStream()).pipeThrough(upper)),
      hex(
        await new Response(
          ReadableStream.from(["\ud83d", "\ude00"]).pipeThrough(new TextEncoderStream()),
        ).arrayBuffer(),
      ),
      texts,
      await collect(through("not gzip", new DecompressionStream("gzip"))).catch(() => "refused"),
    ];
  },
  async "events and messages"() {
    const seen = [];
    const target = new EventTarget();
    const controller = new AbortController();
    target.addEventListener("a", (event) => seen.push(event.detail), { once: true });
    target.addEventListener("a", (event) => event.preventDefault(), { signal: controller.signal });
    const dispatch = () => seen.push(target.dispatchEvent(new CustomEvent("a", { detail: 1, cancelable: true })));
    dispatch();
    controller.abort();
    dispatch();
    const { port1, port2 } = new MessageChannel();
    port1.postMessage(new Map([[1, new Date(0)]]));
    const { data } = await new Promise((resolve) => {
      port2.onmessage = resolve;
    });
    port1.close();
    return [seen, controller.signal.reason.name, [...data]];
  },
  async structuredClone() {
    const value = {
      bytes: new Uint8Array([1, 2]).subarray(1),
      set: new Set([/a/gi]),
      error: new RangeError("a", { cause: 1 }),
    };
    value.self = value;
    const copy = structuredClone(value);
    const buffer = new ArrayBuffer(4);
    return [
      copy.self === copy,
      copy.bytes.byteOffset,
      `${[...copy.set]}`,
      `${copy.error}`,
      copy.error.cause,
      Object.keys(structuredClone(JSON.parse('{"__proto__":1}'))),
      structuredClone(buffer, { transfer: [buffer] }).byteLength,
      buffer.byteLength,
      await outcomes(
        () => structuredClone(() => {}),
        () => structuredClone(new WeakMap()),
      ),
    ];
  },
  URL() {
    const url = new URL("../é?a=1 2&a=3#x", "https://Bücher.example:443/a/b/");
    url.searchParams.delete("a", "3");
    return [
      url.href,
      url.searchParams.size,
      url.searchParams.has("a", "9"),
      URL.canParse("a"),
      Object.prototype.toString.call(url.searchParams),
      new URL("http://0x7f.1").host,
    ];
  },
  "text codecs": () =>
    outcomes(
      () =>
        ["latin1", "utf-16le", "shift_jis", "koi8-r"].map((label) =>
          new TextDecoder(label).decode(Uint8Array.of(0xc1, 0xa0, 0x41, 0x30)),
        ),
      () => new TextDecoder().decode(Uint8Array.of(0xef, 0xbb, 0xbf, 0xe2, 0x82, 0x41)),
      () => new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.of(255)),
      () => new TextDecoder("nonsense"),
      () => atob("*"),
      () => new TextEncoder().encodeInto("a😀", new Uint8Array(4)),
    ),
  async timers() {
    const order = [];
    clearTimeout(+setTimeout(() => order.push("cleared")));
    setTimeout(() => order.push("unref")).unref();
    await new Promise((resolve) => setTimeout(resolve, 5));
    return [order, await new Promise((resolve) => setImmediate(resolve, 1))];
  },
  normalize: () =>
    ["é", "e\u0323\u0302", "ﬁ²Å", "한\u1112\u1161\u11ab"].flatMap((text) =>
      ["NFC", "NFD", "NFKC", "NFKD"].map((form) => text.normalize(form)),
    ),
  "Unicode properties": () => [
    "Zoë 日本 ٣!".match(/\p{L}+|[\p{Nd}\P{ASCII}]/gu),
    /^[\p{L}-]+$/u.test("é-"),
    "αb".replace(/[^\p{Script=Greek}]/gu, "-"),
    new RegExp(`^\\p{${["L", "u"].join("")}}`, "u").test("É"),
    `${/^\p{L}\/$/u}`,
    /a/.constructor === RegExp,
    z.emoji().safeParse("😀").success,
    z
      .string()
      .regex(/^\p{L}+$/u)
      .safeParse("1").error.issues[0].message,
  ],
  "letter case": () => [
    /é/iu.test("É"),
    /é/i.test("É"),
    /[а-я]+/iu.exec("ПРИвет")?.[0],
    /\p{Ll}/iu.test("É"),
    /[^é]/iu.test("É"),
    "ΟΔΟΣ ΣΑΣ. Σ".toLowerCase(),
  ],
  "locale methods": () => [
    ["Z", "é", "a", "A"].sort((a, b) => a.localeCompare(b)),
    (1234.5).toLocaleString("de-DE", { style: "currency", currency: "EUR" }),
    new Date("2024-01-15T23:30Z").toLocaleDateString("de-DE", { timeZone: "Asia/Tokyo", dateStyle: "full" }),
    [1234.5, new Date(0)].toLocaleString("sv", { timeZone: "UTC" }),
    "Iİ".toLocaleLowerCase("tr"),
    new Intl.Locale("zh-TW").maximize().baseName,
    Array.from(new Intl.Segmenter().segment("e\u0301👍🏽"), ({ segment }) => segment),
  ],
};
