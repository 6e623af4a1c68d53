import { RSASSA_VERIFYING } from "../rsa.ts";
import { SubtleCrypto } from "../subtle.ts";

export const rsaSubtle = /* @__PURE__ */ new SubtleCrypto([RSASSA_VERIFYING]);
