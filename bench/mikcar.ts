import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The `mikcar` command of a checkout, wherever that version keeps it. */
export const mikcarOf = (checkout: string): string =>
  join(checkout, JSON.parse(readFileSync(join(checkout, "package.json"), "utf8")).bin.mikcar);
