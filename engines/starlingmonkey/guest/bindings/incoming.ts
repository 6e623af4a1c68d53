import {
  type Fields,
  type IncomingBody,
  type IncomingRequest,
  type OutgoingBody,
  OutgoingResponse,
  ResponseOutparam,
} from "wasi:http/types@0.2.12";
import { WASI_METHODS } from "../../../../protocol/cases.ts";
import { type Drop, drop } from "./resources.ts";

/** An index into `WASI_METHODS`. */
export const methodOf = (request: IncomingRequest): number => WASI_METHODS.indexOf(request.method().tag);
export const pathOf = (request: IncomingRequest): string | undefined => request.pathWithQuery();
export const authorityOf = (request: IncomingRequest): string | undefined => request.authority();
export const requestFields = (request: IncomingRequest): Fields => request.headers();
export const consumeRequest = (request: IncomingRequest): IncomingBody => request.consume();
export const dropRequest: Drop<IncomingRequest> = drop;

export const newResponse = (fields: Fields): OutgoingResponse => new OutgoingResponse(fields);
export const setStatus = (response: OutgoingResponse, status: number): void => response.setStatusCode(status);
export const responseBody = (response: OutgoingResponse): OutgoingBody => response.body();
export const setResponse = (outparam: ResponseOutparam, val: OutgoingResponse): void =>
  ResponseOutparam.set(outparam, { tag: "ok", val });
