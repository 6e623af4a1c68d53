import { httpSuite } from "./suite.ts";

httpSuite("quickjs", "quickjs, reused", "quickjs, fused", "quickjs, fused, reused");
