// The service that the HTTP suite runs against.
import { noContent, routes } from "mik-sdk";
import { staticFiles } from "mik-sdk/middleware";
import { engine } from "./engine.ts";
import { inputs } from "./inputs.ts";
import { outbound } from "./outbound.ts";
import { responses } from "./responses.ts";
import { routing } from "./routing.ts";
import { runtime } from "./runtime.ts";
import { streams } from "./streams.ts";

export default routes()
  .mount("/", routing)
  .mount("/in", inputs)
  .mount("/out", responses)
  .mount("/run", runtime)
  .mount("/engine", engine)
  .mount("/call", outbound)
  .mount("/stream", streams)
  .post("/site/api/orders", () => noContent())
  .mount("/site", staticFiles("./test/http/app/public", { fallback: "index.html" }));
