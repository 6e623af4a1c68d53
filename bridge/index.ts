import { exportIncomingHandler, importedHandle } from "./bindings/quickjs-handler.ts";
import { reserveHeadroom } from "./headroom.ts";
import { createIncomingHandler } from "./incoming.ts";

exportIncomingHandler(createIncomingHandler(importedHandle));
reserveHeadroom();
