import { bytes, env, type HttpRequest, ok, routes } from "mik-sdk";
import { cors, es256, etag, type JwtOptions, jwt, requestId, rs256, secureHeaders } from "mik-sdk/middleware";

const hello = () => ok({ hello: "world" });
const large = ({ req }: { req: HttpRequest }) => bytes(new Uint8Array(Number(req.query("size"))).fill(97));
const guarded = (options: JwtOptions) => routes().use(jwt(options)).get("/", hello);

export default routes()
  .get("/plain", hello)
  .get("/large", large)
  .mount("/HS256", guarded({ secret: () => env.require("HS256") }))
  .mount("/RS256", guarded({ publicKey: rs256(() => env.require("RS256")) }))
  .mount("/ES256", guarded({ publicKey: es256(() => env.require("ES256")) }))
  .mount("/headers", routes().use(requestId()).use(secureHeaders()).use(cors()).get("/", hello))
  .mount("/etag", routes().use(etag()).get("/", large));
