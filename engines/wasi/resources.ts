// WASI's resources. Each is only its handle, and the name keeps one kind from being passed for another.
type Handle<Name extends string> = number & { readonly "~resource": Name };

export type Pollable = Handle<"pollable">;
export type InputStream = Handle<"input-stream">;
export type OutputStream = Handle<"output-stream">;
export type Fields = Handle<"fields">;
export type IncomingBody = Handle<"incoming-body">;
export type OutgoingBody = Handle<"outgoing-body">;
export type IncomingRequest = Handle<"incoming-request">;
export type OutgoingResponse = Handle<"outgoing-response">;
export type ResponseOutparam = Handle<"response-outparam">;
export type OutgoingRequest = Handle<"outgoing-request">;
export type IncomingResponse = Handle<"incoming-response">;
export type FutureIncomingResponse = Handle<"future-incoming-response">;

/** An index into `ERROR_CODES`, and the text that some of them have. */
export type ErrorCode = [code: number, text: string | undefined];
