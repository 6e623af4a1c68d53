import streams from "readable-stream";
import { unsupported } from "../report.ts";

export const {
  Duplex,
  PassThrough,
  Readable,
  Stream,
  Transform,
  Writable,
  addAbortSignal,
  finished,
  isErrored,
  isReadable,
  pipeline,
  promises,
} = streams;
export const { compose, destroy, isDisturbed } = streams as unknown as Record<string, unknown>;

// The package has these methods, but not the code behind them.
Object.assign(Readable, {
  fromWeb: (stream: ReadableStream, options?: object) => Readable.from(stream, { objectMode: false, ...options }),
  toWeb: (stream: AsyncIterable<unknown>) => globalThis.ReadableStream.from(stream),
});
for (const [name, type] of Object.entries({ Writable, Duplex })) {
  Object.assign(type, { fromWeb: () => unsupported(`${name}.fromWeb`), toWeb: () => unsupported(`${name}.toWeb`) });
}

export default Stream;
