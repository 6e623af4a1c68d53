// A route that checks a signature, for bench/tuning.ts. In mik.ts it would add to the size that bench/http.ts reports.
import { ok, routes } from "mik-sdk";
import { signJwt, verifyJwt } from "mik-sdk/middleware";

const options = { secret: "a-secret-for-this-benchmark-alone" };

export default routes().get("/signed", async () => {
  const { sub } = await verifyJwt(await signJwt({ sub: "ada" }, { ...options, expiresIn: 60 }), options);
  return ok({ sub });
});
