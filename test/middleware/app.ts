import { bytes, env, getSignedCookie, noContent, ok, routes, setSignedCookie, text, time, z } from "mik-sdk";
import {
  basicAuth,
  bearerAuth,
  bodyLimit,
  cors,
  csrf,
  es256,
  etag,
  jwt,
  logger,
  remoteJwks,
  requestId,
  rs256,
  secureHeaders,
  signJwt,
  timeout,
  verifyJwt,
} from "mik-sdk/middleware";

const secret = () => [env.require("SECRET"), env.require("OLD_SECRET")];
const hello = () => ok({ hello: "world" });
const fail = () => {
  throw new Error("boom");
};

/** Answers with what the middleware added to the context. */
const behind = (middleware) =>
  routes()
    .use(middleware)
    .get("/", ({ token, user, claims, requestId }) => ok({ token, user, claims, requestId }))
    .post("/", ({ req }) => ok({ length: req.bytes().length }))
    .get("/fail", fail);

const named = {
  origin: ["https://app.example", "https://*.preview.example", "HTTPS://Loud.Example:443/"],
  credentials: true,
  exposeHeaders: ["x-total"],
};

export default routes()
  .mount("/cors/open", behind(cors()))
  .mount(
    "/cors/named",
    behind(cors(named)).get("/varied", () => text("", { headers: { vary: "Accept" } })),
  )
  .mount("/cors/misjudged", behind(cors({ origin: () => "https://fallback.example" })))
  .mount("/cors/fixed", behind(cors({ allowMethods: ["get"], allowHeaders: ["x-a"], maxAge: 5 })))
  .mount("/cors/judged", behind(cors({ origin: async (origin) => origin === env.get("ORIGIN") })))
  .mount(
    "/cors/first",
    routes()
      .use(cors(named))
      .mount("/", behind(bearerAuth({ token: "t" }))),
  )
  .mount(
    "/cors/last",
    routes()
      .use(bearerAuth({ token: "t" }))
      .use(cors(named))
      .post("/", hello),
  )
  .mount("/bearer/list", behind(bearerAuth({ token: () => [env.require("TOKEN"), "second"], realm: 'a "b"' })))
  .mount("/bearer/verify", behind(bearerAuth({ verify: async (token) => token === "ada" && { id: 1 } })))
  .mount("/bearer/unset", behind(bearerAuth({ token: () => env.get("MISSING", "") })))
  .mount("/basic/list", behind(basicAuth({ users: () => ({ ada: env.require("TOKEN"), zoë: "pä:ss" }) })))
  .mount("/basic/verify", behind(basicAuth({ verify: ({ username, password }) => password === "open" && username })))
  .mount("/basic/unset", behind(basicAuth({ users: () => ({ ada: env.get("MISSING", "") }) })))
  .mount("/jwt/hs256", behind(jwt({ secret })))
  .mount("/jwt/rs256", behind(jwt({ publicKey: rs256(() => env.require("RSA_PEM")) })))
  .mount("/jwt/es256", behind(jwt({ publicKey: es256(() => env.require("EC_PEM")) })))
  .mount("/jwt/set", behind(jwt({ publicKey: [rs256, es256].map((kind) => kind(async () => env.require("JWKS"))) })))
  .mount("/jwt/strict", behind(jwt({ secret, issuer: () => "us", audience: ["a", "b"], clockTolerance: 60 })))
  .mount("/jwt/typed", behind(jwt({ secret, claims: z.object({ sub: z.string(), level: z.int() }) })))
  .mount("/jwt/cookie", behind(jwt({ secret, cookie: "session" })))
  .mount("/jwt/weak", behind(jwt({ secret: "short" })))
  .mount("/jwt/no-issuer", behind(jwt({ secret, issuer: () => env.get("MISSING") })))
  .mount("/jwt/token", behind(jwt({ secret, scheme: "Token", optional: true })))
  .mount("/bearer/key", behind(bearerAuth({ verify: (token) => token === "ada" && 1, scheme: "Key", optional: true })))
  .get("/jwt/remote", async ({ req }) => {
    const { url, ...options } = JSON.parse(req.query("options"));
    const keys = remoteJwks(url, options);
    return ok(await verifyJwt(req.bearerToken, { publicKey: [rs256(keys), es256(keys)] }));
  })
  .post("/jwt/sign", async ({ req }) => text(await signJwt(req.json(), { secret, expiresIn: 60 })))
  .post("/jwt/verify", async ({ req }) => {
    const { token, key, algorithm } = req.json();
    return ok(await verifyJwt(token, { publicKey: (algorithm === "RS256" ? rs256 : es256)(key) }));
  })
  .mount("/id/trusting", behind(requestId()))
  .mount("/id/own", behind(requestId({ header: "X-Call", trust: false, generate: () => "mine" })))
  .mount(
    "/logged",
    routes()
      .use(
        logger({ skip: ({ req }) => req.path.endsWith("/quiet"), fields: ({ req }) => ({ ua: req.header("x-ua") }) }),
      )
      .use(requestId())
      .get("/fail", fail)
      .get("/{name}", async () => {
        await time.sleep(20);
        return hello();
      }),
  )
  .mount(
    "/secure/default",
    behind(secureHeaders()).get("/framed", () => text("", { headers: { "X-Frame-Options": "DENY" } })),
  )
  .mount("/secure/custom", behind(secureHeaders({ xFrameOptions: false, contentSecurityPolicy: "a b;\n  c d" })))
  .mount(
    "/etag",
    behind(etag())
      .get("/own", () => text("x", { headers: { etag: 'W/"v,1"', "cache-control": "max-age=5" } }))
      .get("/zeros", { query: z.object({ size: z.int(), flip: z.int().optional() }) }, ({ query }) => {
        const body = new Uint8Array(query.size);
        if (query.flip !== undefined) body[query.flip] = 1;
        return bytes(body);
      }),
  )
  .mount("/weak-etag", behind(etag({ weak: true })))
  .mount("/limited", behind(bodyLimit("1kb")))
  .mount(
    "/timed",
    behind(timeout(250))
      .get("/never", () => new Promise(() => {}))
      .get("/{pause}", async ({ path }) => {
        await time.sleep(Number(path.pause));
        return hello();
      }),
  )
  .mount("/csrf", behind(csrf({ origin: "https://app.example" })))
  .post("/cookie/{name}", async ({ path, req }) => {
    const { value, maxAge, old } = req.json();
    const header = await setSignedCookie(path.name, value, old ? env.require("OLD_SECRET") : secret, { maxAge });
    return noContent({ headers: [header] });
  })
  .get("/cookie/{name}", async ({ path, req }) => ok((await getSignedCookie(req, path.name, secret)) ?? null));
