import { ok, routes, z } from "mik-sdk";
import { password } from "mik-sdk/sidecar";

const Login = z.object({ text: z.string(), stored: z.string() });

export default routes().post("/login", { body: Login }, async ({ body }) =>
  ok(await password.verify(body.text, body.stored)),
);
