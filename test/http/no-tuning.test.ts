import { httpSuite } from "./suite.ts";

httpSuite("starlingmonkey, no tuning", "quickjs, no tuning");
