import { jwtVerifier } from "../../../../sdk/middleware/jwt/verify.ts";

/** `{ "sub": "a" }`, signed with a secret of zeros. Only this file's verifier takes it. */
const token = "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJhIn0._TE-uKsReGam2cPQXFGSWPgB_PlHHbZhXuEUI_K3EkA";
const verify = jwtVerifier({ secret: () => "\0".repeat(32) });

export const exercise = (): Promise<unknown> => verify(token);
