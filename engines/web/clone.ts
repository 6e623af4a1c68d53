import { Blob, blobBytes, File } from "./blob.ts";
import { define } from "./define.ts";
import { requireArguments } from "./webidl.ts";

export interface TransferOptions {
  transfer?: Iterable<object>;
}

type Transferable = ArrayBuffer & { detached?: boolean; transfer(): ArrayBuffer };

const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
/** The tags of objects whose state is hidden, so that a copy of their properties would be an empty shell. */
const OPAQUE =
  /^(?:Weak\w+|Promise|Symbol|FinalizationRegistry|(?:Async)?Generator|.+ Iterator|Intl\..+|\w+Stream|MessagePort)$/;

const tagOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

function refuse(what: string): never {
  throw new DOMException(`${what} could not be cloned.`, "DataCloneError");
}

function copyBuffer(buffer: ArrayBuffer): ArrayBuffer {
  if ((buffer as Transferable).detached) refuse("A detached ArrayBuffer");
  if (!buffer.resizable) return buffer.slice(0);
  const copy = new ArrayBuffer(buffer.byteLength, { maxByteLength: buffer.maxByteLength });
  new Uint8Array(copy).set(new Uint8Array(buffer));
  return copy;
}

function copyError(error: Error): Error {
  const copy =
    error instanceof DOMException
      ? new DOMException(error.message, error.name)
      : new (ERRORS.find(({ name }) => name === error.name) ?? Error)(
          Object.hasOwn(error, "message") ? error.message : undefined,
        );
  define(copy, { stack: error.stack });
  return copy;
}

/** A copy of an object that holds no other values, or `undefined` for any other object. */
function copyLeaf(value: object): object | undefined {
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof RegExp) return new RegExp(value.source, value.flags);
  if (value instanceof ArrayBuffer) return copyBuffer(value);
  if (value instanceof File) return new File([blobBytes(value)], value.name, value);
  if (value instanceof Blob) return new Blob([blobBytes(value)], value);
  if ([Boolean, Number, String, BigInt].some((type) => value instanceof type)) return Object(value.valueOf());
  const tag = tagOf(value);
  // A key never changes, and shared memory is meant to be shared.
  if (tag === "CryptoKey" || tag === "SharedArrayBuffer") return value;
  return OPAQUE.test(tag) ? refuse(`#<${tag}>`) : undefined;
}

function clone(value: unknown, copies: Map<unknown, unknown>): unknown {
  if (typeof value === "function" || typeof value === "symbol") refuse(String(value));
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const keep = <Copy>(copy: Copy): Copy => {
    copies.set(value, copy);
    return copy;
  };
  if (ArrayBuffer.isView(value)) {
    const type = Reflect.get(globalThis, tagOf(value));
    return keep(
      new type(clone(value.buffer, copies), value.byteOffset, (value as Uint8Array).length ?? value.byteLength),
    );
  }
  if (value instanceof Map) {
    const copy = keep(new Map());
    for (const [key, item] of [...value]) copy.set(clone(key, copies), clone(item, copies));
    return copy;
  }
  if (value instanceof Set) {
    const copy = keep(new Set());
    for (const item of [...value]) copy.add(clone(item, copies));
    return copy;
  }
  if (value instanceof Error) {
    const copy = keep(copyError(value));
    if (Object.hasOwn(value, "cause")) define(copy, { cause: clone(value.cause, copies) });
    return copy;
  }
  const leaf = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype ? undefined : copyLeaf(value);
  if (leaf) return keep(leaf);
  const copy = keep(Array.isArray(value) ? new Array(value.length) : {});
  for (const key of Object.keys(value)) {
    // Assigning would run the setter of `__proto__`.
    const item = clone(Reflect.get(value, key), copies);
    Object.defineProperty(copy, key, { value: item, writable: true, enumerable: true, configurable: true });
  }
  return copy;
}

/** `shared` are objects that the copy refers to as they are. */
export function cloneWithTransfer(
  value: unknown,
  transfer: readonly object[],
  shared: readonly object[] = [],
): unknown {
  const isMovable = (item: object): boolean => item instanceof ArrayBuffer && !(item as Transferable).detached;
  if (!transfer.every(isMovable) || new Set(transfer).size < transfer.length) {
    throw new DOMException("A component can transfer only ArrayBuffers, each once", "DataCloneError");
  }
  const copy = clone(value, new Map(shared.map((item) => [item, item])));
  for (const buffer of transfer) (buffer as Transferable).transfer();
  return copy;
}

export function installStructuredClone(): void {
  function structuredClone(...values: [value: unknown, options?: TransferOptions]): unknown {
    requireArguments(values, 1, "structuredClone");
    return cloneWithTransfer(values[0], [...(values[1]?.transfer ?? [])]);
  }
  define(globalThis, { structuredClone });
}
