import { p256 } from "@noble/curves/nist.js";
import { ecdsa } from "../nist-curves.ts";
import { SubtleCrypto } from "../subtle.ts";

export const ecdsaSubtle = /* @__PURE__ */ new SubtleCrypto([/* @__PURE__ */ ecdsa({ "P-256": p256 })]);
