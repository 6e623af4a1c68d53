export type { ProblemDetails } from "../core/problem.ts";
export { type ClientOptions, client } from "./client.ts";
export type { CallOptions, Client, ClientEvent, ErrorReply, SuccessReply } from "./types.ts";
