import { handle } from "mik:core/handler@0.1.0";
import { createIncomingHandler, type IncomingHandler } from "./incoming.ts";

export const incomingHandler: IncomingHandler = createIncomingHandler(handle);
