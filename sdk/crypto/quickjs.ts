export * from "../../engines/web/crypto/sdk/quickjs.ts";
