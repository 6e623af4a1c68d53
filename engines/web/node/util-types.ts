const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
const tagged =
  (pattern: RegExp) =>
  (value: unknown): boolean =>
    Object(value) === value && pattern.test(tagOf(value));

export const isAnyArrayBuffer = tagged(/^(?:Shared)?ArrayBuffer$/);
export const isArgumentsObject = tagged(/^Arguments$/);
export const isArrayBuffer = tagged(/^ArrayBuffer$/);
export const isArrayBufferView = ArrayBuffer.isView;
export const isAsyncFunction = tagged(/^Async(?:Generator)?Function$/);
export const isBigIntObject = tagged(/^BigInt$/);
export const isBooleanObject = tagged(/^Boolean$/);
export const isBoxedPrimitive = tagged(/^(?:BigInt|Boolean|Number|String|Symbol)$/);
export const isCryptoKey = tagged(/^CryptoKey$/);
export const isDataView = tagged(/^DataView$/);
export const isDate = tagged(/^Date$/);
export const isGeneratorFunction = tagged(/^(?:Async)?GeneratorFunction$/);
export const isGeneratorObject = tagged(/^(?:Async)?Generator$/);
export const isKeyObject = tagged(/^KeyObject$/);
export const isMap = tagged(/^Map$/);
export const isNativeError = tagged(/^Error$/);
export const isNumberObject = tagged(/^Number$/);
export const isPromise = tagged(/^Promise$/);
export const isRegExp = tagged(/^RegExp$/);
export const isSet = tagged(/^Set$/);
export const isSharedArrayBuffer = tagged(/^SharedArrayBuffer$/);
export const isStringObject = tagged(/^String$/);
export const isSymbolObject = tagged(/^Symbol$/);
export const isTypedArray = (value: unknown): boolean => ArrayBuffer.isView(value) && !isDataView(value);
export const isUint8Array = tagged(/^Uint8Array$/);
export const isWeakMap = tagged(/^WeakMap$/);
export const isWeakSet = tagged(/^WeakSet$/);
