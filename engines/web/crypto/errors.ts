type ErrorName = "DataError" | "InvalidAccessError" | "NotSupportedError" | "OperationError" | "SyntaxError";

export function fail(name: ErrorName, message: string): never {
  throw new DOMException(message, name);
}
