import { httpSuite } from "./suite.ts";

httpSuite("in process");
