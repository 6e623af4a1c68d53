// mik.ts beside a folder that ../streams.ts fills.
import { routes } from "mik-sdk";
import { staticFiles } from "mik-sdk/middleware";
import app from "./mik.ts";

export default routes().mount("/", app).mount("/", staticFiles("./.cache/bench/front-end"));
