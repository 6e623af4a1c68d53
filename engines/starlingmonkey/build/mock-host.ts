// Runs the engine's core module here on Node, against a mock host. Some code runs only in a real call, such as the
// bindings and outgoing calls, and would otherwise be made ready again by every fresh instance.
import { HANDLER_METHODS, WASI_METHODS } from "../../../protocol/cases.ts";
import { pageMembers } from "../../../protocol/page-rows.ts";
import { WARM_UP_MARK } from "../../../protocol/warm-up.ts";
import { WARM_UP_REQUESTS, WARM_UP_URL, type WarmUpRequest } from "../../wasi/warm-up-requests.ts";
import { unsupported } from "../../wasm/module.ts";
import { compile, type Exports, instantiate } from "../../wasm/node.ts";
import { handleExportOf } from "../../wasm/prefault.ts";

const STDERR = 2 ** 29;
/** What every outgoing call gets, which will do as any of the sidecar's answers to SQL. */
const ROWS = { rows: [{ id: 1, text: "é", flag: true }], rows_affected: 1 };
const RESULTS = [0, 1].map((call) => ({ ...ROWS, call, answer: ROWS }));
const ANSWER = `{${pageMembers("[]")},${JSON.stringify({ status: "ok", ...ROWS, results: RESULTS }).slice(1)}`;
const ANSWER_HEADERS = [
  ["content-type", "application/json"],
  ["content-length", `${Buffer.byteLength(ANSWER)}`],
  ["x-sql-dialect", "postgres"],
];

export class MockHost {
  private readonly exports: Exports;
  private lastHandle = 0;
  private answerFields = 0;
  private request = WARM_UP_REQUESTS[0] as WarmUpRequest;

  constructor(binary: Uint8Array) {
    this.exports = instantiate(
      compile(binary),
      (_module, name) =>
        (...values: number[]) =>
          this.host(name, values),
    );
  }

  /** The instance's own memory, until it next grows. */
  get memory(): Buffer {
    return Buffer.from((this.exports.memory as unknown as { buffer: ArrayBuffer }).buffer);
  }

  /** Serves each of the warm-up's requests once. */
  playRound(): void {
    for (const request of WARM_UP_REQUESTS) this.play(request);
  }

  play(request: WarmUpRequest): void {
    const symbol = handleExportOf(Object.keys(this.exports));
    const { method, text } = request;
    this.request = request;
    const values = symbol.startsWith("wasi:")
      ? [++this.lastHandle, ++this.lastHandle]
      : [
          HANDLER_METHODS.indexOf(method),
          ...this.path(),
          ...this.headers(),
          ...(text ? [1, ...this.bytes(text)] : [0, 0, 0]),
        ];
    this.exports[`cabi_post_${symbol}`]?.(this.exports[symbol]?.(...values) as number);
  }

  /** Makes the heap's free end at least this large. */
  reserve(size: number): void {
    this.exports.cabi_realloc?.(this.allocate(size), size, 4, 1);
  }

  private allocate(size: number): number {
    return this.exports.cabi_realloc?.(0, 0, 4, size) as number;
  }

  private store(at: number, ...words: number[]): number {
    for (const [index, word] of words.entries()) this.memory.writeUInt32LE(word, at + 4 * index);
    return 0;
  }

  /** A string or byte list in the instance, as its address and length. */
  private bytes(text: string): number[] {
    const at = this.allocate(Buffer.byteLength(text));
    return [at, this.memory.write(text, at)];
  }

  private pairs(pairs: readonly (readonly string[])[]): number[] {
    const at = this.allocate(16 * pairs.length);
    this.store(at, ...pairs.flat().flatMap((text) => this.bytes(text)));
    return [at, pairs.length];
  }

  private path(): number[] {
    return this.bytes(WARM_UP_MARK + this.request.path);
  }

  private headers(): number[] {
    const { headers, text } = this.request;
    return this.pairs(text ? [...headers, ["content-length", `${Buffer.byteLength(text)}`]] : headers);
  }

  /** An import in the canonical ABI: a result larger than one word goes to the address in the last argument. */
  private host(name: string, values: number[]): number | bigint {
    const result = values.at(-1) as number;
    switch (name.replace(/^\[(?:method|static)\]/, "").replace(/^\[(.*)\].*/, "$1")) {
      case "get-environment":
        return this.store(
          result,
          ...this.pairs([
            [WARM_UP_MARK, "1"],
            ["MIKCAR_URL", WARM_UP_URL],
            ["SIDECAR_TOKEN", "a"],
          ]),
        );
      case "get-all":
        return this.store(result, 0, ...this.pairs([]));
      case "incoming-request.method":
        return this.store(result, WASI_METHODS.indexOf(this.request.method));
      case "incoming-request.path-with-query":
        return this.store(result, 1, ...this.path());
      case "fields.entries":
        return this.store(result, ...(values[0] === this.answerFields ? this.pairs(ANSWER_HEADERS) : this.headers()));
      case "incoming-response.headers":
        this.answerFields = ++this.lastHandle;
        return this.answerFields;
      case "incoming-response.status":
        return 200;
      case "input-stream.read":
        return this.store(result, 0, ...this.bytes(ANSWER));
      case "handle":
        return this.store(result, 0, 0, ++this.lastHandle);
      case "future-incoming-response.get":
        return this.store(result, 1, 0, 0, 0, 0, 0, ++this.lastHandle);
      case "poll":
        // The first is always ready.
        return this.store(result, this.bytes("\0\0\0\0")[0] as number, 1);
      case "input-stream.blocking-read":
        return this.store(result, 0, ...this.bytes(this.request.text ?? ""));
      case "output-stream.check-write":
        return this.store(result, 0, 0, 65536, 0);
      case "incoming-request.consume":
      case "incoming-response.consume":
      case "outgoing-request.body":
      case "incoming-body.stream":
      case "fields.from-list":
      case "outgoing-response.body":
      case "outgoing-body.write":
        return this.store(result, 0, ++this.lastHandle);
      case "get-stderr":
        return STDERR;
      case "output-stream.write": {
        const [stream, start = 0, length = 0] = values;
        if (stream === STDERR) unsupported(`the warm-up logged ${this.memory.toString("utf8", start, start + length)}`);
        return this.store(result, 0);
      }
      case "output-stream.flush":
      case "output-stream.blocking-flush":
      case "outgoing-body.finish":
        return this.store(result, 0);
      case "clock_time_get":
        return this.store(result, 1, 0);
      case "now":
        return 1n;
      case "constructor":
      case "incoming-request.headers":
      case "input-stream.subscribe":
      case "output-stream.subscribe":
      case "future-incoming-response.subscribe":
      case "subscribe-instant":
      case "subscribe-duration":
        return ++this.lastHandle;
      case "resource-drop":
      case "response-outparam.set":
      case "outgoing-request.set-method":
      case "outgoing-request.set-scheme":
      case "outgoing-request.set-authority":
      case "outgoing-request.set-path-with-query":
      case "outgoing-response.set-status-code":
        return 0;
      default:
        return unsupported(`it called ${name} in the warm-up`);
    }
  }
}
