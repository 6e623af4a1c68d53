import { createIncomingHandler } from "../../../bridge/incoming.ts";
import { exportIncomingHandler, importedHandle } from "./exports.ts";
import { reserveHeadroom } from "./headroom.ts";

exportIncomingHandler(createIncomingHandler(importedHandle));
reserveHeadroom();
