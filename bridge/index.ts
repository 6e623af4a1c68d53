import { handle } from "mik:core/handler@0.1.0";
import { reserveHeadroom } from "./headroom.ts";
import { createIncomingHandler, type IncomingHandler } from "./incoming.ts";

reserveHeadroom();

export const incomingHandler: IncomingHandler = createIncomingHandler(handle);
