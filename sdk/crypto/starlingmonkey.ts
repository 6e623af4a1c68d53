export * from "../../engines/web/crypto/sdk/starlingmonkey.ts";
