import { clients } from "./clients.ts";
import { webCrypto } from "./crypto.ts";
import { fetching } from "./fetch.ts";
import { libraries } from "./libraries.ts";
import { node } from "./node.ts";
import { web } from "./web.ts";

/** Each gives an answer as JSON, which must be the same in a component as on Node. */
export const cases = { ...clients, ...libraries, ...fetching, ...web, ...webCrypto, ...node };
