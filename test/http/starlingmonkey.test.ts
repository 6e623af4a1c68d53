import { httpSuite } from "./suite.ts";

httpSuite("starlingmonkey", "starlingmonkey, reused", "starlingmonkey, fused", "starlingmonkey, fused, reused");
