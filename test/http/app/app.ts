// The service that the HTTP suite runs against.
import { routes } from "mik-sdk";
import { engine } from "./engine.ts";
import { inputs } from "./inputs.ts";
import { outbound } from "./outbound.ts";
import { responses } from "./responses.ts";
import { routing } from "./routing.ts";
import { runtime } from "./runtime.ts";

export default routes()
  .mount("/", routing)
  .mount("/in", inputs)
  .mount("/out", responses)
  .mount("/run", runtime)
  .mount("/engine", engine)
  .mount("/call", outbound);
