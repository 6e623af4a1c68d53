import { ok, routes } from "mik-sdk";

export default routes().get("/", () => ok({ hello: "world" }));
